#include "thread/report.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

typedef struct FaultText {
    const char *kind, *advice;
} FaultText;

static const FaultText fault_texts[] = {
    [FAULT_FOREIGN_INTERP] = {"interp-wrong-thread",
                              "give each thread its own interpreter, or send the work to the owner "
                              "with Tcl_ThreadQueueEvent"},
    [FAULT_FOREIGN_DELETION] =
        {"interp-deleted-by-wrong-thread",
         "have the owner call Tcl_DeleteInterp; ask it to with Tcl_ThreadQueueEvent"},
    [FAULT_FOREIGN_TRANSFER] =
        {"result-transferred-across-threads",
         "call Heddle_PackResult on the source's thread and Heddle_UnpackResult on the target's"},
    [FAULT_FOREIGN_CHANNEL] =
        {"channel-wrong-thread",
         "move a channel with Tcl_CutChannel on its owner and Tcl_SpliceChannel on the new thread"},
    [FAULT_FOREIGN_ASYNC] = {"async-wrong-thread", "other threads may only call Tcl_AsyncMark; the "
                                                   "creator calls Tcl_AsyncDelete before it ends"},
    [FAULT_FOREIGN_THING] = {"wrong-thread", "use it only on the thread that made it"},
    [FAULT_SHARED_VALUE] = {"value-shared-between-threads",
                            "even reading changes a Tcl_Obj: keep one for each thread, or use "
                            "Heddle_StaticString and Heddle_SharedObj"},
    [FAULT_DELETED_INTERP] = {"interp-used-after-deletion",
                              "keep it with Tcl_Preserve and ask Tcl_InterpDeleted, or forget it "
                              "in a Tcl_CallWhenDeleted callback"},
    [FAULT_ORPHANED_INTERP] =
        {"interp-used-after-thread-ended",
         "an interpreter ends with its thread: create it on the thread that is going to use it"},
    [FAULT_FOREIGN_BLOCK] = {"dynamic-block-not-from-tcl",
                             "allocate it with Tcl_Alloc and give it up once; or pass the function "
                             "that frees it in place of TCL_DYNAMIC"},
    [FAULT_LEFT_ALIVE] = {"interp-left-at-thread-exit",
                          "call Tcl_DeleteInterp before the thread ends; stock Tcl would leak it"},
};

/* Findings are the same if they have one fault and come by the same innermost calls. */
enum { TELLING_CALLS = 3 };

typedef struct Known {
    struct Known *next;
    Fault fault;
    const void *returns[TELLING_CALLS];
    unsigned long number, times;
    char message[VIOLATION_SIZE];
} Known;

/* Memory comes from malloc here, so that no interpreter's limit bears on a report. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Known *known; /* the newest first */
static char *log_name;

/* The file is opened each time, since a daemon may close what it did not open. */
static void write_log(const char *line)
{
    int log = log_name ? open(log_name, O_WRONLY | O_APPEND | O_CLOEXEC) : -1;
    if (log < 0)
        return;
    if (write(log, line, strlen(line)) < 0)
        perror("heddle: can't write to the log of heddle-check");
    close(log);
}

static void log_count(const Known *entry)
{
    char line[80];
    (void)snprintf(line, sizeof line, "count\t%d.%lu\t%lu\n", getpid(), entry->number,
                   entry->times);
    write_log(line);
}

static void summarise(void)
{
    pthread_mutex_lock(&lock);
    for (const Known *entry = known; entry; entry = entry->next) {
        if (entry->times > 1 && log_name)
            log_count(entry);
        else if (entry->times > 1)
            (void)fprintf(stderr, "heddle: %lu times: %s\n", entry->times, entry->message);
    }
    pthread_mutex_unlock(&lock);
}

static void start_afresh_in_child(void)
{
    pthread_mutex_init(&lock, NULL);
    for (Known *entry; (entry = known); free(entry))
        known = entry->next;
}

void report_start(void)
{
    const char *name = secure_getenv("HEDDLE_CHECK_LOG");
    log_name = name ? strdup(name) : NULL;
    char line[40];
    (void)snprintf(line, sizeof line, "started\t%d\n", getpid());
    write_log(line);
    pthread_atfork(NULL, NULL, start_afresh_in_child);
    (void)atexit(summarise);
}

/* A report is made for people and for programs at once. */
typedef struct Writer {
    FILE *text, *json;
} Writer;

static void write_string(FILE *json, const char *name, const char *string)
{
    (void)fprintf(json, "\"%s\": \"", name);
    for (const unsigned char *at = (const unsigned char *)string; *at; at++)
        (void)fprintf(json, *at < ' ' || *at > '~' || *at == '"' || *at == '\\' ? "\\u%04x" : "%c",
                      *at);
    (void)fputc('"', json);
}

static void write_thread(FILE *json, const char *name, const ThreadName *thread)
{
    (void)fprintf(json, "\"%s\": {\"id\": %" PRIu64 ", ", name, thread->id);
    write_string(json, "name", thread->name);
    (void)fputc('}', json);
}

static void write_place(Writer out, size_t depth, const CodePlace *place)
{
    (void)fprintf(out.text, "    #%zu %s ", depth,
                  place->function[0] ? place->function : "<unknown>");
    if (place->line)
        (void)fprintf(out.text, "%s:%lu\n", place->file, place->line);
    else
        (void)fprintf(out.text, "(%s+0x%" PRIxPTR ")\n", place->file, place->offset);
    (void)fputs(depth ? ", {" : "{", out.json);
    write_string(out.json, "function", place->function);
    (void)fputs(", ", out.json);
    write_string(out.json, "file", place->file);
    (void)fprintf(out.json, ", \"line\": %lu}", place->line);
}

static void write_deed(Writer out, const char *name, const char *heading, const Deed *deed)
{
    CodePlace *places = deed->thread.id ? calloc(CALLS_DEPTH, sizeof *places) : NULL;
    if (!places)
        return;
    calls_locate(&deed->calls, places);
    (void)fprintf(out.text, "\n  %s thread %" PRIu64 " (%s)", heading, deed->thread.id,
                  deed->thread.name);
    (void)fprintf(out.json, ", \"%s\": {", name);
    write_thread(out.json, "thread", &deed->thread);
    if (deed->system_id) {
        (void)fprintf(out.text, ", tid=%d,", deed->system_id);
        (void)fprintf(out.json, ", \"tid\": %d", deed->system_id);
    }
    (void)fputs(" at:\n", out.text);
    (void)fputs(", \"stack\": [", out.json);
    for (size_t i = 0; i < deed->calls.count; i++) {
        write_place(out, i, &places[i]);
        if (strcmp(places[i].function, "main") == 0)
            break;
    }
    (void)fputs("]}", out.json);
    free(places);
}

static void write_finding(Writer out, const Finding *finding, unsigned long number)
{
    static const char rule[] = "==================\n";
    const FaultText *texts = &fault_texts[finding->fault];
    bool is_note = finding->fault == FAULT_LEFT_ALIVE;
    (void)fprintf(out.text, "%s%s: Heddle: %s (pid=%d)\n  %s\n", rule, is_note ? "NOTE" : "WARNING",
                  texts->kind, getpid(), finding->message);
    (void)fprintf(out.json, "%s\t%d.%lu\t", is_note ? "note" : "violation", getpid(), number);
    for (const char *at = finding->message; *at; at++)
        (void)fputc((unsigned char)*at < ' ' ? ' ' : *at, out.json);
    (void)fprintf(out.json, "\t\"kind\": \"%s\", \"pid\": %d, \"function\": \"%s\", ", texts->kind,
                  getpid(), finding->function);
    write_string(out.json, "message", finding->message);
    (void)fprintf(out.json, ", \"advice\": \"%s\"", texts->advice);
    if (finding->owner.id) {
        (void)fputs(", ", out.json);
        write_thread(out.json, "owner", &finding->owner);
    }
    write_deed(out, "call", "Called by", &finding->call);
    write_deed(out, "earlier_use", "Used before by", &finding->earlier_use);
    write_deed(out, "creation", "Created by", &finding->creation);
    write_deed(out, "deletion", "Deleted by", &finding->deletion);
    (void)fprintf(out.text, "\n  Instead: %s.\n%s", texts->advice, rule);
    (void)fputc('\n', out.json);
}

static void publish(const Finding *finding, unsigned long number)
{
    char *text = NULL, *json = NULL;
    size_t text_size, json_size;
    Writer out = {open_memstream(&text, &text_size), open_memstream(&json, &json_size)};
    if (out.text && out.json)
        write_finding(out, finding, number);
    if (out.json && fclose(out.json) == 0)
        write_log(json);
    if (out.text && fclose(out.text) == 0 && text_size > 0)
        (void)fputs(text, stderr);
    else
        (void)fprintf(stderr, "heddle: %s\n", finding->message);
    free(text);
    free(json);
}

static Known *find_or_add(const Finding *finding)
{
    const Calls *calls = finding->call.thread.id ? &finding->call.calls : &finding->creation.calls;
    Known *entry = known;
    while (entry && (entry->fault != finding->fault ||
                     memcmp((const void *)entry->returns, (const void *)calls->returns,
                            sizeof entry->returns) != 0))
        entry = entry->next;
    if (entry)
        return entry;
    entry = malloc(sizeof *entry);
    if (!entry)
        return NULL;
    *entry =
        (Known){.next = known, .fault = finding->fault, .number = known ? known->number + 1 : 1};
    memcpy((void *)entry->returns, (const void *)calls->returns, sizeof entry->returns);
    (void)snprintf(entry->message, sizeof entry->message, "%s", finding->message);
    known = entry;
    return entry;
}

void report_finding(const Finding *finding, bool is_handled)
{
    if (is_handled && !log_name)
        return;
    pthread_mutex_lock(&lock);
    Known *entry = find_or_add(finding);
    if (!entry || ++entry->times == 1)
        publish(finding, entry ? entry->number : 0);
    else if ((entry->times & (entry->times - 1)) == 0)
        log_count(entry); /* in case the process never gets to exit */
    pthread_mutex_unlock(&lock);
}

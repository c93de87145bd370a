#include "thread/report.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "thread/suppressions.h"

/*
 * Findings are the same if they have one fault and come by the same innermost calls. One that is
 * suppressed must agree in all its calls, since an outer one may be the reason.
 */
enum { TELLING_CALLS = 3 };

typedef struct Known {
    struct Known *next;
    Fault fault;
    Calls calls;
    bool is_suppressed;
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
        else if (entry->times > 1 && !entry->is_suppressed)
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

static void log_line(const char *tag, unsigned long number, const char *message)
{
    char line[2 * PLACE_TEXT_SIZE + 100];
    int start = snprintf(line, sizeof line, "%s\t%d.%lu\t", tag, getpid(), number);
    char *at = line + start;
    for (; *message && at < line + sizeof line - sizeof "\t\n"; message++)
        *at++ = (char)((unsigned char)*message < ' ' ? ' ' : *message);
    strcpy(at, "\t\n");
    write_log(line);
}

static void read_suppressions(void)
{
    const char *path = secure_getenv("HEDDLE_SUPPRESSIONS");
    char trouble[VIOLATION_SIZE];
    if (!path || !*path || suppressions_read(path, trouble, sizeof trouble))
        return;
    if (log_name)
        log_line("trouble", 0, trouble);
    else
        (void)fprintf(stderr, "heddle: %s\n", trouble);
}

bool report_start(void)
{
    const char *name = secure_getenv("HEDDLE_CHECK_LOG");
    log_name = name ? strdup(name) : NULL;
    char line[40];
    (void)snprintf(line, sizeof line, "started\t%d\n", getpid());
    write_log(line);
    pthread_atfork(NULL, NULL, start_afresh_in_child);
    (void)atexit(summarise);
    read_suppressions();
    return log_name != NULL;
}

const char *report_describe(const ThreadName *thread, char description[DESCRIPTION_SIZE])
{
    if (!thread->is_movable)
        (void)snprintf(description, DESCRIPTION_SIZE, "thread %" PRIu64 " (%s)", thread->id,
                       thread->name);
    else if (!thread->guest)
        (void)snprintf(description, DESCRIPTION_SIZE, "registry %" PRIu64 " (not entered)",
                       thread->id);
    else
        (void)snprintf(description, DESCRIPTION_SIZE,
                       "registry %" PRIu64 " (entered by thread %" PRIu64 ", %s)", thread->id,
                       thread->guest, thread->name);
    return description;
}

/* A report is made for people and for programs at once. */
typedef struct Writer {
    FILE *text, *json;
} Writer;

/* `name` is NULL in an array. */
static void write_string(FILE *json, const char *name, const char *string)
{
    if (name)
        (void)fprintf(json, "\"%s\": ", name);
    (void)fputc('"', json);
    for (const unsigned char *at = (const unsigned char *)string; *at; at++)
        (void)fprintf(json, *at < ' ' || *at > '~' || *at == '"' || *at == '\\' ? "\\u%04x" : "%c",
                      *at);
    (void)fputc('"', json);
}

static void write_on_one_line(FILE *file, const char *string)
{
    for (; *string; string++)
        (void)fputc((unsigned char)*string < ' ' ? ' ' : *string, file);
}

static void write_thread(FILE *json, const char *name, const ThreadName *thread)
{
    (void)fprintf(json, "\"%s\": {\"id\": %" PRIu64 ", ", name, thread->id);
    write_string(json, "name", thread->name);
    if (thread->is_movable)
        (void)fprintf(json, ", \"inside\": %" PRIu64, thread->guest);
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
    char description[DESCRIPTION_SIZE];
    (void)fprintf(out.text, "\n  %s %s", heading, report_describe(&deed->thread, description));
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

static void write_procedures(Writer out, const Procedures *procedures)
{
    if (procedures->count == 0)
        return;
    (void)fputs("\n  In the Tcl procedures:\n", out.text);
    (void)fputs(", \"procedures\": [", out.json);
    for (size_t i = 0; i < procedures->count; i++) {
        (void)fprintf(out.text, "    #%zu ", i);
        write_on_one_line(out.text, procedures->names[i]);
        (void)fputc('\n', out.text);
        (void)fputs(i ? ", " : "", out.json);
        write_string(out.json, NULL, procedures->names[i]);
    }
    (void)fputc(']', out.json);
}

static void write_finding(Writer out, const Finding *finding, unsigned long number)
{
    static const char rule[] = "==================\n";
    const FaultText *texts = &fault_texts[finding->fault];
    bool is_note = finding->fault == FAULT_LEFT_ALIVE;
    (void)fprintf(out.text, "%s%s: Heddle: %s (pid=%d)\n  %s\n", rule, is_note ? "NOTE" : "WARNING",
                  texts->kind, getpid(), finding->message);
    (void)fprintf(out.json, "%s\t%d.%lu\t", is_note ? "note" : "violation", getpid(), number);
    write_on_one_line(out.json, finding->message);
    (void)fprintf(out.json, "\t\"kind\": \"%s\", \"pid\": %d, \"function\": \"%s\", ", texts->kind,
                  getpid(), finding->function);
    write_string(out.json, "message", finding->message);
    (void)fprintf(out.json, ", \"advice\": \"%s\"", texts->advice);
    if (finding->owner.id) {
        (void)fputs(", ", out.json);
        write_thread(out.json, "owner", &finding->owner);
    }
    write_deed(out, "call", "Called by", &finding->call);
    write_procedures(out, &finding->procedures);
    write_deed(out, "earlier_use", "Used before by", &finding->earlier_use);
    write_deed(out, "creation", "Created by", &finding->creation);
    write_deed(out, "deletion", finding->fault == FAULT_CLOSED_CHANNEL ? "Closed by" : "Deleted by",
               &finding->deletion);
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

static bool is_same(const Known *entry, Fault fault, const Calls *calls)
{
    size_t depth = entry->is_suppressed ? CALLS_DEPTH : TELLING_CALLS;
    return entry->fault == fault &&
           memcmp((const void *)entry->calls.returns, (const void *)calls->returns,
                  depth * sizeof *calls->returns) == 0;
}

static Known *find_or_add(const Finding *finding)
{
    const Calls *calls = finding->call.thread.id ? &finding->call.calls : &finding->creation.calls;
    Known *entry = known;
    while (entry && !is_same(entry, finding->fault, calls))
        entry = entry->next;
    if (entry)
        return entry;
    entry = malloc(sizeof *entry);
    if (!entry)
        return NULL;
    *entry = (Known){known, finding->fault, *calls, suppressions_match(finding->fault, calls),
                     .number = known ? known->number + 1 : 1};
    (void)snprintf(entry->message, sizeof entry->message, "%s", finding->message);
    known = entry;
    return entry;
}

void report_finding(Finding *finding, bool is_handled)
{
    if (is_handled && !log_name)
        return;
    pthread_mutex_lock(&lock);
    Known *entry = find_or_add(finding);
    finding->is_suppressed = entry && entry->is_suppressed;
    unsigned long times = entry ? ++entry->times : 1;
    if (times == 1 && entry && entry->is_suppressed)
        log_line("suppressed", entry->number, entry->message);
    else if (times == 1)
        publish(finding, entry ? entry->number : 0);
    else if ((times & (times - 1)) == 0)
        log_count(entry); /* in case the process never gets to exit */
    pthread_mutex_unlock(&lock);
}

void report_crash_briefly(const Finding *finding)
{
    log_line("crash", 0, finding->message);
    for (size_t i = 0; i < finding->call.calls.count; i++) {
        CodePlace place;
        calls_locate_roughly(finding->call.calls.returns[i], &place);
        char line[2 * PLACE_TEXT_SIZE + 60];
        (void)snprintf(line, sizeof line, "    #%zu %s (%s+0x%" PRIxPTR ")", i,
                       place.function[0] ? place.function : "<unknown>", place.file, place.offset);
        log_line("frame", 0, line);
    }
}

void report_crash(const Finding *finding)
{
    char *text = NULL, *json = NULL;
    size_t text_size, json_size;
    Writer out = {open_memstream(&text, &text_size), open_memstream(&json, &json_size)};
    if (!out.text || !out.json)
        return;
    (void)fprintf(out.json, "crash\t%d.0\t", getpid());
    write_on_one_line(out.json, finding->message);
    (void)fprintf(out.json, "\t\"pid\": %d, ", getpid());
    write_string(out.json, "message", finding->message);
    write_deed(out, "call", "In", &finding->call);
    write_procedures(out, &finding->procedures);
    (void)fputc('\n', out.json);
    if (fclose(out.json) != 0 || fclose(out.text) != 0)
        return;
    write_log(json);
    for (char *rest = text, *line; (line = strsep(&rest, "\n"));)
        if (*line)
            log_line("frame", 0, line);
    free(text);
    free(json);
}

/*
 * heddle-check: runs a program on Heddle with HEDDLE_OWNERSHIP=strict, and sums up what was found.
 * The library prints each report, and leaves a record in a log; lib/thread/report.h has its format.
 */
#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#ifndef HEDDLE_STAND_IN_FOLDER
#define HEDDLE_STAND_IN_FOLDER "/usr/local/lib/heddle"
#endif

enum { STATUS_VIOLATED = 66, STATUS_TROUBLE = 125, STATUS_NOT_RUN = 127, STATUS_SIGNALLED = 128 };

static const char usage[] =
    "usage: heddle-check [--json] [--library DIRECTORY] [--suppressions FILE] [--]\n"
    "                    PROGRAM [ARGUMENT...]\n"
    "Runs a program that is linked against Heddle or libtcl8.6, and finds misuse of threads.\n"
    "  --json               print the findings as JSON; the program's output goes to\n"
    "                       standard error\n"
    "  --library DIRECTORY  take libtcl8.6.so from there, and not from " HEDDLE_STAND_IN_FOLDER "\n"
    "  --suppressions FILE  leave out the reports that a line KIND:PATTERN there matches\n"
    "The exit status is 66 if there was a violation, and otherwise the program's.\n";

typedef struct Options {
    bool wants_json;
    const char *library, *suppressions;
    char **command;
} Options;

typedef enum Tag {
    TAG_VIOLATION,
    TAG_NOTE,
    TAG_SUPPRESSED,
    TAG_TROUBLE,
    TAG_CRASH,
    TAG_FRAME,
    TAG_COUNT
} Tag;

static const char *const tag_names[TAG_COUNT] = {"violation", "note",  "suppressed",
                                                 "trouble",   "crash", "frame"};

/* A line of the log. The fields point into `line`. */
typedef struct Finding {
    struct Finding *next;
    char *line;
    const char *id, *message, *members;
    Tag tag;
    unsigned long times; /* zero once a later one has replaced it */
} Finding;

typedef struct Findings {
    Finding *first;
    unsigned long processes, totals[TAG_COUNT];
} Findings;

/* How the program ended. */
typedef struct Ending {
    int status; /* as a shell would give it; negative if it could not be run */
    int signal; /* that it died of, or zero */
} Ending;

static _Noreturn void give_up(const char *what)
{
    (void)fprintf(stderr, "heddle-check: %s: %s\n", what, strerror(errno));
    exit(STATUS_TROUBLE);
}

static _Noreturn void answer(const char *text, int status)
{
    (void)fputs(text, status ? stderr : stdout);
    exit(status);
}

/* That of this program's build directory or prefix, wherever it is; or else the configured one. */
static const char *find_library(void)
{
    static const char *const places[] = {"stand-in", "../lib/heddle"};
    static char folder[PATH_MAX + 20];
    ssize_t length = readlink("/proc/self/exe", folder, PATH_MAX);
    char *slash = length > 0 ? memrchr(folder, '/', (size_t)length) : NULL;
    for (size_t i = 0; slash && i < sizeof places / sizeof *places; i++) {
        strcpy(slash + 1, places[i]);
        if (access(folder, X_OK) == 0)
            return folder;
    }
    return HEDDLE_STAND_IN_FOLDER;
}

static Options read_options(char **words)
{
    Options options = {.library = find_library()};
    while (*words && **words == '-') {
        const char *option = *words++;
        if (strcmp(option, "--") == 0)
            break;
        if (strcmp(option, "--json") == 0)
            options.wants_json = true;
        else if (strcmp(option, "--library") == 0 && *words)
            options.library = *words++;
        else if (strcmp(option, "--suppressions") == 0 && *words)
            options.suppressions = *words++;
        else if (strcmp(option, "--version") == 0)
            answer("heddle-check " PACKAGE_VERSION "\n", 0);
        else
            answer(usage, strcmp(option, "--help") == 0 ? 0 : STATUS_TROUBLE);
    }
    if (!*words)
        answer(usage, STATUS_TROUBLE);
    options.command = words;
    return options;
}

static void set_environment(const Options *options, const char *log_name)
{
    const char *others = getenv("LD_LIBRARY_PATH");
    if (!others)
        others = "";
    char *path;
    if (asprintf(&path, "%s%s%s", options->library, others[0] ? ":" : "", others) < 0 ||
        setenv("LD_LIBRARY_PATH", path, 1) != 0 || setenv("HEDDLE_OWNERSHIP", "strict", 1) != 0 ||
        setenv("HEDDLE_CHECK_LOG", log_name, 1) != 0)
        give_up("can't set the environment");
    free(path);
    if (!options->suppressions)
        return;
    path = realpath(options->suppressions, NULL); /* the program may change its directory */
    if (!path || access(path, R_OK) != 0 || setenv("HEDDLE_SUPPRESSIONS", path, 1) != 0)
        give_up(options->suppressions);
    free(path);
}

static volatile sig_atomic_t program;

static void pass_on(int number)
{
    if (program > 0)
        kill(program, number);
}

/* The terminal sends its signals to the program as well. */
static void outlive(int number)
{
    (void)number;
}

/* A server that is stopped still gets its summary. */
static Ending run(const Options *options)
{
    (void)signal(SIGINT, outlive);
    (void)signal(SIGTERM, pass_on);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    if (options->wants_json)
        posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    pid_t child;
    int error =
        posix_spawnp(&child, options->command[0], &actions, NULL, options->command, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (error) {
        (void)fprintf(stderr, "heddle-check: can't run \"%s\": %s\n", options->command[0],
                      strerror(error));
        return (Ending){-1, 0};
    }
    program = child;
    int status;
    while (waitpid(child, &status, 0) < 0)
        if (errno != EINTR)
            give_up("can't wait for the program");
    program = 0;
    if (WIFSIGNALED(status))
        return (Ending){STATUS_SIGNALLED + WTERMSIG(status), WTERMSIG(status)};
    return (Ending){WEXITSTATUS(status), 0};
}

static Tag tag_of(const char *name)
{
    Tag tag = 0;
    while (tag < TAG_COUNT && strcmp(name, tag_names[tag]) != 0)
        tag++;
    return tag;
}

static bool is_of_crash(const Finding *finding)
{
    return finding->tag == TAG_CRASH || finding->tag == TAG_FRAME;
}

static void take_line(Findings *findings, const char *text)
{
    char *line = strdup(text), *rest = line;
    if (!line)
        give_up("can't read the log");
    const char *name = strsep(&rest, "\t"), *id = strsep(&rest, "\t"), *third = strsep(&rest, "\t");
    Tag tag = tag_of(name);
    findings->processes += strcmp(name, "started") == 0;
    Finding **link = &findings->first, *latest = NULL;
    for (; *link; link = &(*link)->next) {
        if (!id || strcmp((*link)->id, id) != 0)
            continue;
        latest = *link;
        if (tag == TAG_CRASH && is_of_crash(latest))
            latest->times = 0;
    }
    if (latest && third && strcmp(name, "count") == 0)
        latest->times = strtoul(third, NULL, 10);
    if (!rest || tag == TAG_COUNT) {
        free(line);
        return;
    }
    *link = malloc(sizeof **link);
    if (!*link)
        give_up("can't read the log");
    **link = (Finding){NULL, line, id, third, rest, tag, 1};
}

static Findings read_log(FILE *log)
{
    Findings findings = {0};
    char *line = NULL;
    size_t size = 0;
    for (ssize_t length; (length = getline(&line, &size, log)) > 0 && line[length - 1] == '\n';) {
        line[length - 1] = '\0';
        take_line(&findings, line);
    }
    free(line);
    for (const Finding *finding = findings.first; finding; finding = finding->next)
        findings.totals[finding->tag] += finding->times;
    return findings;
}

static bool is_report(const Finding *finding)
{
    return finding->tag == TAG_VIOLATION || finding->tag == TAG_NOTE;
}

static void print_json_crashes(const Findings *findings)
{
    const char *before = ", \"crashes\": [";
    for (const Finding *finding = findings->first; finding; finding = finding->next) {
        if (finding->tag != TAG_CRASH || finding->times == 0)
            continue;
        if (*finding->members)
            printf("%s\n  {%s}", before, finding->members);
        else
            printf("%s\n  {\"pid\": %ld}", before, strtol(finding->id, NULL, 10));
        before = ",";
    }
    printf("\n]");
}

static void print_json(const Findings *findings, Ending ending)
{
    printf(
        "{\"violations\": %lu, \"notes\": %lu, \"processes\": %lu, \"status\": %d, \"reports\": [",
        findings->totals[TAG_VIOLATION], findings->totals[TAG_NOTE], findings->processes,
        ending.status);
    const char *comma = "";
    for (const Finding *finding = findings->first; finding; finding = finding->next) {
        if (!is_report(finding))
            continue;
        printf("%s\n  {\"severity\": \"%s\", \"count\": %lu, %s}", comma, tag_names[finding->tag],
               finding->times, finding->members);
        comma = ",";
    }
    printf("%s]", *comma ? "\n" : "");
    if (findings->totals[TAG_SUPPRESSED] > 0)
        printf(", \"suppressed\": %lu", findings->totals[TAG_SUPPRESSED]);
    if (ending.signal)
        printf(", \"signal\": %d", ending.signal);
    if (findings->totals[TAG_CRASH] > 0)
        print_json_crashes(findings);
    puts("}");
    if (fflush(stdout) != 0)
        give_up("can't write the findings");
}

static void print_crashes(const Findings *findings, Ending ending)
{
    if (ending.signal)
        (void)fprintf(stderr, "heddle-check: the program died of signal %d (%s)\n", ending.signal,
                      strsignal(ending.signal));
    for (const Finding *finding = findings->first; finding; finding = finding->next)
        if (is_of_crash(finding) && finding->times > 0)
            (void)fprintf(stderr, "%s%s\n", finding->tag == TAG_CRASH ? "heddle-check: " : "",
                          finding->message);
    if (findings->totals[TAG_CRASH] > 0 && findings->totals[TAG_VIOLATION] == 0)
        (void)fputs("heddle-check: a crash may come from a misuse that is not seen, such as a "
                    "reference count that two threads change\n",
                    stderr);
}

static const char *plural(unsigned long count)
{
    return count == 1 ? "" : "s";
}

static void print_summary(const Findings *findings, const Options *options, Ending ending)
{
    print_crashes(findings, ending);
    const Finding *trouble = NULL;
    for (const Finding *finding = findings->first; finding; finding = finding->next) {
        if (is_report(finding))
            (void)fprintf(stderr, "heddle-check: %lu x %s%s\n", finding->times,
                          finding->tag == TAG_NOTE ? "note: " : "", finding->message);
        else if (finding->tag == TAG_TROUBLE)
            trouble = finding;
    }
    if (trouble)
        (void)fprintf(stderr, "heddle-check: %s\n", trouble->message);
    if (findings->processes == 0)
        (void)fprintf(stderr,
                      "heddle-check: nothing was checked: \"%s\" never used Heddle. Is Tcl linked "
                      "statically or by RPATH, or is libtcl8.6.so missing from %s?\n",
                      options->command[0], options->library);
    const unsigned long *totals = findings->totals;
    (void)fprintf(stderr, "heddle-check: %lu violation%s, %lu note%s", totals[TAG_VIOLATION],
                  plural(totals[TAG_VIOLATION]), totals[TAG_NOTE], plural(totals[TAG_NOTE]));
    if (totals[TAG_SUPPRESSED] > 0)
        (void)fprintf(stderr, ", %lu suppressed", totals[TAG_SUPPRESSED]);
    (void)fprintf(stderr, "; the program's status was %d\n", ending.status);
}

int main(int argc, char **argv)
{
    Options options = read_options(argv + (argc > 0));
    const char *folder = getenv("TMPDIR");
    char *log_name;
    if (asprintf(&log_name, "%s/heddle-check-XXXXXX",
                 folder && folder[0] == '/' ? folder : "/tmp") < 0)
        give_up("can't name a log");
    int descriptor = mkstemp(log_name);
    if (descriptor < 0)
        give_up(log_name);
    close(descriptor);
    set_environment(&options, log_name);

    Ending ending = run(&options);
    FILE *log = fopen(log_name, "r");
    if (!log)
        give_up(log_name);
    unlink(log_name);
    free(log_name);
    Findings findings = read_log(log);
    (void)fclose(log);
    if (ending.status < 0)
        return STATUS_NOT_RUN;

    print_summary(&findings, &options, ending);
    if (options.wants_json)
        print_json(&findings, ending);
    for (Finding *finding; (finding = findings.first); free(finding)) {
        findings.first = finding->next;
        free(finding->line);
    }
    if (findings.totals[TAG_TROUBLE] > 0)
        return STATUS_TROUBLE;
    return findings.totals[TAG_VIOLATION] > 0 ? STATUS_VIOLATED : ending.status;
}

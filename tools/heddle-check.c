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
    "usage: heddle-check [--json] [--library DIRECTORY] [--] PROGRAM [ARGUMENT...]\n"
    "Runs a program that is linked against Heddle or libtcl8.6, and finds misuse of threads.\n"
    "  --json               print the findings as JSON; the program's output goes to\n"
    "                       standard error\n"
    "  --library DIRECTORY  take libtcl8.6.so from there, and not from " HEDDLE_STAND_IN_FOLDER "\n"
    "The exit status is 66 if there was a violation, and otherwise the program's.\n";

typedef struct Options {
    bool wants_json;
    const char *library;
    char **command;
} Options;

/* The fields point into `line`. */
typedef struct Finding {
    struct Finding *next;
    char *line;
    const char *id, *message, *members;
    bool is_violation;
    unsigned long times;
} Finding;

typedef struct Findings {
    Finding *first;
    unsigned long processes, violations, notes;
} Findings;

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

/* Returns its status as a shell would give it. A server that is stopped still gets its summary. */
static int run(const Options *options)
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
        return -1;
    }
    program = child;
    int status;
    while (waitpid(child, &status, 0) < 0)
        if (errno != EINTR)
            give_up("can't wait for the program");
    program = 0;
    return WIFSIGNALED(status) ? STATUS_SIGNALLED + WTERMSIG(status) : WEXITSTATUS(status);
}

static void take_line(Findings *findings, const char *text)
{
    char *line = strdup(text), *rest = line;
    if (!line)
        give_up("can't read the log");
    const char *tag = strsep(&rest, "\t"), *id = strsep(&rest, "\t"), *third = strsep(&rest, "\t");
    findings->processes += strcmp(tag, "started") == 0;
    Finding **link = &findings->first, *latest = NULL;
    for (; *link; link = &(*link)->next)
        if (id && strcmp((*link)->id, id) == 0)
            latest = *link;
    if (latest && third && strcmp(tag, "count") == 0)
        latest->times = strtoul(third, NULL, 10);
    if (!rest) {
        free(line);
        return;
    }
    *link = malloc(sizeof **link);
    if (!*link)
        give_up("can't read the log");
    **link = (Finding){NULL, line, id, third, rest, strcmp(tag, "violation") == 0, 1};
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
        *(finding->is_violation ? &findings.violations : &findings.notes) += finding->times;
    return findings;
}

static void print_json(const Findings *findings, int status)
{
    printf(
        "{\"violations\": %lu, \"notes\": %lu, \"processes\": %lu, \"status\": %d, \"reports\": [",
        findings->violations, findings->notes, findings->processes, status);
    for (const Finding *finding = findings->first; finding; finding = finding->next)
        printf("\n  {\"severity\": \"%s\", \"count\": %lu, %s}%s",
               finding->is_violation ? "violation" : "note", finding->times, finding->members,
               finding->next ? "," : "\n");
    puts("]}");
    if (fflush(stdout) != 0)
        give_up("can't write the findings");
}

static void print_summary(const Findings *findings, const Options *options, int status)
{
    for (const Finding *finding = findings->first; finding; finding = finding->next)
        (void)fprintf(stderr, "heddle-check: %lu x %s%s\n", finding->times,
                      finding->is_violation ? "" : "note: ", finding->message);
    if (findings->processes == 0)
        (void)fprintf(stderr,
                      "heddle-check: nothing was checked: \"%s\" never used Heddle. Is Tcl linked "
                      "statically or by RPATH, or is libtcl8.6.so missing from %s?\n",
                      options->command[0], options->library);
    (void)fprintf(stderr,
                  "heddle-check: %lu violation%s, %lu note%s; the program's status was %d\n",
                  findings->violations, findings->violations == 1 ? "" : "s", findings->notes,
                  findings->notes == 1 ? "" : "s", status);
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

    int status = run(&options);
    FILE *log = fopen(log_name, "r");
    if (!log)
        give_up(log_name);
    unlink(log_name);
    free(log_name);
    Findings findings = read_log(log);
    (void)fclose(log);
    if (status < 0)
        return STATUS_NOT_RUN;

    print_summary(&findings, &options, status);
    if (options.wants_json)
        print_json(&findings, status);
    for (Finding *finding; (finding = findings.first); free(finding)) {
        findings.first = finding->next;
        free(finding->line);
    }
    return findings.violations ? STATUS_VIOLATED : status;
}

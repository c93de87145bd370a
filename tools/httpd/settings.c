#include "settings.h"

#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { EXIT_USAGE = 2, JOINED_SIZE = 2 * PATH_MAX };

static const char usage[] =
    "Usage: heddle-httpd [OPTION ...] APP.tcl | APP.zip\n"
    "Serves the Tcl procedure `handle` of APP.tcl over HTTP.\n"
    "\n"
    "  --port N             8080; 0 takes a free one\n"
    "  --listen ADDRESS     127.0.0.1\n"
    "  --threads N          two for each processor\n"
    "  --time-limit MS      5000, for each request\n"
    "  --memory-limit MIB   128, for each request\n"
    "  --max-body BYTES     1048576\n"
    "  --idle-timeout S     30\n"
    "  --metrics PATH       serves Prometheus metrics at PATH, such as /metrics\n"
    "  --stacks PATH        serves each thread's Tcl stack at PATH\n"
    "  --flame-graph PATH   serves a profile at PATH?seconds=10&clock=cpu (or wall)\n"
    "  --operator-port N    serves those three on this port, and not on --port\n"
    "  --operator-listen ADDRESS\n"
    "                       127.0.0.1, for that port\n"
    "  --slow MS            logs the Tcl stack of a request that has run so long\n"
    "  --access-log FILE    appends a line for each response; - is standard output\n"
    "  --help, --version\n"
    "\n"
    "SIGHUP reloads APP.tcl. SIGTERM lets running requests finish, and ends the server.\n";

static long number(const char *option, long least, long most)
{
    char *end;
    errno = 0;
    long value = strtol(optarg, &end, 10);
    if (end > optarg && !*end && !errno && value >= least && value <= most)
        return value;
    (void)fprintf(stderr, "heddle-httpd: %s must be a number from %ld to %ld, not \"%s\"\n", option,
                  least, most, optarg);
    exit(EXIT_USAGE);
}

static _Noreturn void leave_with(FILE *stream, const char *text, int status)
{
    (void)fputs(text, stream);
    exit(status);
}

/* The application may change the directory. Links stay, since a release may point one elsewhere. */
static const char *absolute(const char *path, char joined[JOINED_SIZE])
{
    if (path[0] == '/' || strlen(path) >= PATH_MAX || !getcwd(joined, PATH_MAX))
        return path;
    size_t length = strlen(joined);
    (void)snprintf(joined + length, JOINED_SIZE - length, "%s%s", length > 1 ? "/" : "", path);
    return joined;
}

static const char *address(void)
{
    return strcmp(optarg, "localhost") == 0 ? "127.0.0.1" : optarg;
}

static _Noreturn void complain(const char *option, const char *problem)
{
    (void)fprintf(stderr, "heddle-httpd: %s %s\n", option, problem);
    exit(EXIT_USAGE);
}

static void check_reports(const Settings *settings)
{
    enum { REPORTS = 3 };
    static const char *const options[REPORTS] = {"--metrics", "--stacks", "--flame-graph"};
    const char *paths[REPORTS] = {settings->metrics_path, settings->stacks_path,
                                  settings->flame_graph_path};
    bool has_any = false;
    for (size_t i = 0; i < REPORTS; i++) {
        if (!paths[i])
            continue;
        has_any = true;
        if (paths[i][0] != '/')
            complain(options[i], "must be a path that starts with /");
        for (size_t j = 0; j < i; j++)
            if (paths[j] && strcmp(paths[i], paths[j]) == 0)
                complain(options[i], "must have a path of its own");
    }
    if (settings->operators.port != NO_PORT && !has_any)
        complain("--operator-port", "needs --metrics, --stacks or --flame-graph");
    if (settings->operators.port == NO_PORT && settings->operators.address)
        complain("--operator-listen", "needs --operator-port");
}

Settings settings_read(int argc, char **argv)
{
    static const struct option options[] = {
        {"port", required_argument, NULL, 'p'},
        {"listen", required_argument, NULL, 'l'},
        {"threads", required_argument, NULL, 'n'},
        {"time-limit", required_argument, NULL, 't'},
        {"memory-limit", required_argument, NULL, 'm'},
        {"max-body", required_argument, NULL, 'b'},
        {"idle-timeout", required_argument, NULL, 'i'},
        {"metrics", required_argument, NULL, 'M'},
        {"stacks", required_argument, NULL, 'S'},
        {"flame-graph", required_argument, NULL, 'F'},
        {"operator-port", required_argument, NULL, 'P'},
        {"operator-listen", required_argument, NULL, 'L'},
        {"slow", required_argument, NULL, 's'},
        {"access-log", required_argument, NULL, 'a'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'v'},
        {0},
    };
    static char application[JOINED_SIZE], access_log[JOINED_SIZE];
    Settings settings = {.public = {"127.0.0.1", 8080},
                         .operators = {NULL, NO_PORT},
                         .threads = 2 * sysconf(_SC_NPROCESSORS_ONLN),
                         .time_limit_ms = 5000,
                         .memory_limit_mib = 128,
                         .max_body = 1 << 20,
                         .idle_timeout_s = 30};
    for (int option; (option = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        switch (option) {
        case 'p':
            settings.public.port = number("--port", 0, 65535);
            break;
        case 'l':
            settings.public.address = address();
            break;
        case 'n':
            settings.threads = number("--threads", 1, 1024);
            break;
        case 't':
            settings.time_limit_ms = number("--time-limit", 1, INT_MAX);
            break;
        case 'm':
            settings.memory_limit_mib = number("--memory-limit", 1, 1 << 20);
            break;
        case 'b':
            settings.max_body = number("--max-body", 0, 1 << 28);
            break;
        case 'i':
            settings.idle_timeout_s = number("--idle-timeout", 1, 86400);
            break;
        case 'M':
            settings.metrics_path = optarg;
            break;
        case 'S':
            settings.stacks_path = optarg;
            break;
        case 'F':
            settings.flame_graph_path = optarg;
            break;
        case 'P':
            settings.operators.port = number("--operator-port", 0, 65535);
            break;
        case 'L':
            settings.operators.address = address();
            break;
        case 's':
            settings.slow_ms = number("--slow", 1, INT_MAX);
            break;
        case 'a':
            settings.access_log = strcmp(optarg, "-") == 0 ? optarg : absolute(optarg, access_log);
            break;
        case 'h':
            leave_with(stdout, usage, EXIT_SUCCESS);
        case 'v':
            leave_with(stdout, "heddle-httpd " PACKAGE_VERSION "\n", EXIT_SUCCESS);
        default:
            leave_with(stderr, usage, EXIT_USAGE);
        }
    }
    if (optind + 1 != argc)
        leave_with(stderr, usage, EXIT_USAGE);
    check_reports(&settings);
    if (!settings.operators.address)
        settings.operators.address = "127.0.0.1";
    settings.application = absolute(argv[optind], application);
    return settings;
}

#include "settings.h"

#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { EXIT_USAGE = 2, JOINED_SIZE = 2 * PATH_MAX };

static const char usage[] =
    "Usage: heddle-httpd [OPTION ...] APP.tcl\n"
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
        {"access-log", required_argument, NULL, 'a'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'v'},
        {0},
    };
    static char application[JOINED_SIZE], access_log[JOINED_SIZE];
    Settings settings = {.address = "127.0.0.1",
                         .port = 8080,
                         .threads = 2 * sysconf(_SC_NPROCESSORS_ONLN),
                         .time_limit_ms = 5000,
                         .memory_limit_mib = 128,
                         .max_body = 1 << 20,
                         .idle_timeout_s = 30};
    for (int option; (option = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        switch (option) {
        case 'p':
            settings.port = number("--port", 0, 65535);
            break;
        case 'l':
            settings.address = strcmp(optarg, "localhost") == 0 ? "127.0.0.1" : optarg;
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
    if (settings.metrics_path && settings.metrics_path[0] != '/')
        leave_with(stderr, "heddle-httpd: --metrics must be a path that starts with /\n",
                   EXIT_USAGE);
    settings.application = absolute(argv[optind], application);
    return settings;
}

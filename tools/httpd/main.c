/*
 * heddle-httpd: a web server in which every request gets a fresh interpreter. The main thread loads
 * the application and then only waits for signals; libmicrohttpd's pool of threads does the
 * serving.
 */
#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "interpreters.h"
#include "log.h"
#include "metrics.h"
#include "server.h"

enum { EXIT_USAGE = 2 };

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
static const char *absolute(const char *path)
{
    static char joined[2 * PATH_MAX];
    if (path[0] == '/' || strlen(path) >= PATH_MAX || !getcwd(joined, PATH_MAX))
        return path;
    size_t length = strlen(joined);
    (void)snprintf(joined + length, sizeof joined - length, "%s%s", length > 1 ? "/" : "", path);
    return joined;
}

static Settings read_settings(int argc, char **argv)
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
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'v'},
        {0},
    };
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
    settings.application = absolute(argv[optind]);
    return settings;
}

/* Loading needs much memory for a moment, and glibc would keep what lies between live blocks. */
static void return_free_memory(void)
{
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

static void reload(const Settings *settings)
{
    bool is_loaded = interpreters_load(settings->application);
    return_free_memory();
    metrics_count(is_loaded ? COUNT_RELOADS : COUNT_FAILED_RELOADS);
    log_event(NULL,
              is_loaded ? "reloaded %s"
                        : "%s was not reloaded, and its last good version is still serving",
              settings->application);
}

int main(int argc, char **argv)
{
    Settings settings = read_settings(argc, argv);

    /* Blocked before any thread starts, so that only sigwait sees them. */
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGHUP);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    (void)signal(SIGPIPE, SIG_IGN);

    Tcl_FindExecutable(argv[0]);
    Server *server = interpreters_load(settings.application) ? server_start(&settings) : NULL;
    if (server) {
        for (int received; sigwait(&signals, &received) == 0 && received == SIGHUP;)
            reload(&settings);
        server_stop(server);
    }
    interpreters_unload();
    Tcl_Exit(server ? EXIT_SUCCESS : EXIT_FAILURE);
}

/* What the command line chose. It does not change once the server runs. */
#ifndef HTTPD_SETTINGS_H
#define HTTPD_SETTINGS_H

enum { NO_PORT = -1 };

typedef struct Endpoint {
    const char *address;
    long port;
} Endpoint;

typedef struct Settings {
    const char *application;
    Endpoint public, operators; /* the second may have NO_PORT */
    const char *metrics_path, *stacks_path, *flame_graph_path, *access_log; /* or NULL */
    long threads;
    long slow_ms; /* or zero */
    long time_limit_ms, memory_limit_mib, max_body, idle_timeout_s;
} Settings;

/* Ends the process after --help, --version or a mistake. */
Settings settings_read(int argc, char **argv);

#endif

/* What the command line chose. It does not change once the server runs. */
#ifndef HTTPD_SETTINGS_H
#define HTTPD_SETTINGS_H

typedef struct Settings {
    const char *application, *address;
    const char *metrics_path, *access_log; /* or NULL */
    long port, threads;
    long time_limit_ms, memory_limit_mib, max_body, idle_timeout_s;
} Settings;

/* Ends the process after --help, --version or a mistake. */
Settings settings_read(int argc, char **argv);

#endif

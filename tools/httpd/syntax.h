/*
 * The rules of RFC 9110 and RFC 9112 that libmicrohttpd leaves to its user. Most are there so that
 * a proxy and this server cannot disagree on where a request ends, or on whom it is for.
 */
#ifndef HTTPD_SYNTAX_H
#define HTTPD_SYNTAX_H

#include <microhttpd.h>
#include <stdbool.h>

/* The parts of a request's target, still encoded. */
typedef struct Target {
    const char *authority; /* NULL, unless it has the absolute form: http://AUTHORITY/PATH */
    const char *path;
    size_t authority_length, path_length;
} Target;

Target syntax_split_target(const char *target);

/*
 * The status with which to refuse a request, or 0. `method` and `version` are libmicrohttpd's own
 * pointers.
 */
unsigned syntax_judge(struct MHD_Connection *connection, const char *method, const char *target,
                      const char *version);

bool syntax_is_token(const char *name);

/* The length of a header's value, without the blanks at its end. */
size_t syntax_trimmed_length(const char *value);

#endif

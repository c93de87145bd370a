/*
 * The log, on standard error. An entry is one line that starts with the time; the lines of its
 * detail follow, indented. Control characters are escaped, so no text can pass for an entry.
 */
#ifndef HTTPD_LOG_H
#define HTTPD_LOG_H

#include <stdbool.h>
#include <stddef.h>

enum { LOG_SUMMARY_LIMIT = 1024 };

/* `detail` may be NULL. Any thread may call this. */
__attribute__((format(printf, 2, 3))) void log_event(const char *detail, const char *format, ...);

/* Writes all of the text; or returns false, with the cause in errno. */
bool log_write(int descriptor, const char *text, size_t length);

#endif

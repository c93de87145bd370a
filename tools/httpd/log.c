#include "log.h"

#include <errno.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "process.h"

enum { DETAIL_LIMIT = 16384 };

/* The size of a character that moves a cursor or ends a line, in ASCII or beyond; otherwise 0. */
static size_t control_size(const unsigned char *at)
{
    if (at[0] < ' ' || at[0] == 0x7f)
        return 1;
    if ((at[0] == 0xc0 || at[0] == 0xc2) && at[1] >= 0x80 && at[1] < 0xa0)
        return 2;
    return at[0] == 0xe2 && at[1] == 0x80 && (at[2] == 0xa8 || at[2] == 0xa9) ? 3 : 0;
}

static void write_line(FILE *entry, const char *text, bool is_detail)
{
    const unsigned char *at = (const unsigned char *)text;
    for (const unsigned char *start = at; *at && at - start < DETAIL_LIMIT;) {
        size_t size = control_size(at);
        if (size == 0) {
            (void)fputc(*at++, entry);
        } else if (*at == '\n' && is_detail) {
            (void)fputs("\n    ", entry);
            at++;
        } else {
            while (size-- > 0)
                (void)fprintf(entry, "\\x%02x", *at++);
        }
    }
    (void)fputs(*at ? "...\n" : "\n", entry);
}

bool log_write(int descriptor, const char *text, size_t length)
{
    while (length > 0) {
        ssize_t written = write(descriptor, text, length);
        if (written < 0 && errno == EINTR)
            continue;
        if (written <= 0)
            return false;
        text += written;
        length -= (size_t)written;
    }
    return true;
}

/* A pipe keeps only short writes whole. */
static void write_entry(const char *text, size_t length)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    log_write(process_standard(STDERR_FILENO), text, length);
    pthread_mutex_unlock(&lock);
}

void log_event(const char *detail, const char *format, ...)
{
    char summary[LOG_SUMMARY_LIMIT], now[sizeof "2000-01-01T00:00:00Z "] = "";
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(summary, sizeof summary, format, arguments);
    va_end(arguments);
    struct tm fields;
    (void)strftime(now, sizeof now, "%Y-%m-%dT%H:%M:%SZ ",
                   gmtime_r(&(time_t){time(NULL)}, &fields));

    /* Put together first, so that it is written in one piece. */
    char *text = NULL;
    size_t length = 0;
    FILE *entry = open_memstream(&text, &length);
    if (!entry)
        return;
    (void)fputs(now, entry);
    write_line(entry, summary, false);
    if (detail) {
        (void)fputs("    ", entry);
        write_line(entry, detail, true);
    }
    if (fclose(entry) == 0)
        write_entry(text, length);
    free(text);
}

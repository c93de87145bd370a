#include "access_log.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "log.h"
#include "process.h"

static bool is_wanted;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* of the two below */
static int descriptor = -1;
static bool is_failing;

bool access_log_open(const char *path)
{
    int opened = strcmp(path, "-") == 0
                     ? fcntl(process_standard(STDOUT_FILENO), F_DUPFD_CLOEXEC, STDERR_FILENO + 1)
                     : open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0640);
    if (opened >= 0)
        opened = process_avoid_standard(opened);
    if (opened < 0) {
        log_event(NULL, "cannot open the access log %s: %s", path, strerror(errno));
        return false;
    }
    pthread_mutex_lock(&lock);
    if (descriptor >= 0)
        close(descriptor);
    else
        is_wanted = true;
    descriptor = opened;
    pthread_mutex_unlock(&lock);
    return true;
}

/* Only printable ASCII stays, so that no client can end a field or a line. */
static void write_escaped(FILE *line, const char *text, const char *after)
{
    for (const unsigned char *at = (const unsigned char *)(text ? text : "-"); *at; at++) {
        if (*at < ' ' || *at > '~' || *at == '"' || *at == '\\')
            (void)fprintf(line, "\\x%02x", *at);
        else
            (void)fputc(*at, line);
    }
    (void)fputs(after, line);
}

static void compose(FILE *line, const Request *request, unsigned status, uint64_t length)
{
    char now[sizeof "01/Jan/2000:00:00:00"] = "";
    struct tm fields;
    (void)strftime(now, sizeof now, "%d/%b/%Y:%H:%M:%S", gmtime_r(&(time_t){time(NULL)}, &fields));
    (void)fprintf(line, "%s - - [%s +0000] \"", request->peer, now);
    write_escaped(line, request->method, " ");
    write_escaped(line, request->target, " ");
    write_escaped(line, request->version, "\" ");
    (void)fprintf(line, "%u %" PRIu64 " \"", status, length);
    write_escaped(line, request_header(request, MHD_HTTP_HEADER_REFERER), "\" \"");
    write_escaped(line, request_header(request, MHD_HTTP_HEADER_USER_AGENT), "\"\n");
}

static void append(const char *text, size_t size)
{
    pthread_mutex_lock(&lock);
    bool is_written = log_write(descriptor, text, size);
    if (!is_written && !is_failing)
        log_event(NULL, "cannot write to the access log: %s", strerror(errno));
    is_failing = !is_written;
    pthread_mutex_unlock(&lock);
}

void access_log_write(const Request *request, unsigned status, uint64_t length)
{
    char *text = NULL;
    size_t size = 0;
    FILE *line = is_wanted ? open_memstream(&text, &size) : NULL;
    if (!line)
        return;
    compose(line, request, status, length);
    if (fclose(line) == 0)
        append(text, size);
    free(text);
}

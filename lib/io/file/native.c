#include "io/file/native.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/event/wait.h"
#include "text/runs.h"
#include "thread/ownership.h"
#include "thread/process.h"
#include "value/error.h"

void native_unify_line_ends(Buffer *text)
{
    char *to = text->length > 0 ? memchr(text->bytes, '\r', text->length) : NULL;
    if (!to)
        return;
    for (const char *from = to, *end = text->bytes + text->length; from < end; from++) {
        if (*from != '\r')
            *to++ = *from;
        else if (from + 1 == end || from[1] != '\n')
            *to++ = '\n';
    }
    text->length = (size_t)(to - text->bytes);
}

bool native_has_nul(Text text)
{
    if (text.length < PATH_MAX && run_of_plain(text) == text.length)
        return false;
    return memmem(text.bytes, text.length, "\xc0\x80", 2) || memchr(text.bytes, 0, text.length);
}

int native_fail(Tcl_Interp *interp, const char *format, ...)
{
    if (!interp)
        return TCL_ERROR;
    int error = errno;
    Buffer message = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&message, language_reword(interp_language(interp), format), arguments);
    va_end(arguments);
    errno = error;
    buffer_format(&message, ": %s", Tcl_PosixError(interp));
    Tcl_SetObjResult(interp, obj_from_buffer(&message));
    errno = error;
    return TCL_ERROR;
}

int native_read_all(Tcl_Interp *interp, int fd, Buffer *buffer)
{
    enum { LEAST_READ = 4096, MOST_READ = 1 << 20 };
    struct stat status;
    size_t size = fstat(fd, &status) == 0 && S_ISREG(status.st_mode) ? (size_t)status.st_size : 0;
    size_t end = buffer->length + size;
    for (bool is_small = size > 0 && size < MOST_READ;; is_small = false) {
        if (!is_small && wait_for(interp, fd, POLLIN, WAIT_FOREVER) != TCL_OK)
            return -1;
        if (!buffer_reserve(buffer, is_small ? size + 1 : LEAST_READ)) {
            error_shortage(interp);
            return -1;
        }
        ssize_t count = read(fd, buffer->bytes + buffer->length,
                             size_min(buffer->capacity - buffer->length, MOST_READ));
        if (count == 0)
            return 0;
        if (count > 0)
            buffer->length += (size_t)count;
        else if (errno != EINTR && errno != EAGAIN)
            return errno;
        if (is_small && buffer->length == end)
            return 0;
    }
}

bool native_read_small_file(const char *name, Buffer *buffer)
{
    enum { SMALL_FILE_LIMIT = 1 << 20 };
    int fd = open(name, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0)
        return false;
    struct stat status;
    bool is_read =
        fstat(fd, &status) == 0 && S_ISREG(status.st_mode) && status.st_size <= SMALL_FILE_LIMIT &&
        buffer_reserve(buffer, (size_t)status.st_size) &&
        read(fd, buffer->bytes + buffer->length, (size_t)status.st_size) == status.st_size;
    if (is_read)
        buffer->length += (size_t)status.st_size;
    close(fd);
    return is_read;
}

bool native_write_all(int fd, Text bytes)
{
    for (const char *at = bytes.bytes; at < text_end(bytes);) {
        ssize_t count = write(fd, at, (size_t)(text_end(bytes) - at));
        if (count >= 0)
            at += count;
        else if (errno != EINTR)
            return false;
    }
    return true;
}

static void add_temporary_directory(Buffer *name)
{
    struct stat status;
    process_lock_environment(false);
    const char *chosen = getenv("TMPDIR");
    bool is_usable = chosen && stat(chosen, &status) == 0 && S_ISDIR(status.st_mode) &&
                     access(chosen, W_OK) == 0;
    buffer_add_string(name, is_usable ? chosen : "/tmp");
    process_unlock_environment();
}

static bool make_template(const char *directory, const char *stem, const char *suffix, Buffer *name)
{
    if (directory)
        buffer_add_string(name, directory);
    else
        add_temporary_directory(name);
    buffer_format(name, "%s%s_XXXXXX%s", text_is(buffer_text(name), "/") ? "" : "/", stem, suffix);
    errno = ENOMEM;
    return buffer_text(name).length > 0;
}

int native_temporary_file(const char *directory, const char *stem, const char *suffix, Buffer *name)
{
    return make_template(directory, stem, suffix, name)
               ? mkostemps(name->bytes, (int)strlen(suffix), O_CLOEXEC)
               : -1;
}

bool native_temporary_directory(const char *directory, const char *stem, Buffer *name)
{
    return make_template(directory, stem, "", name) && mkdtemp(name->bytes);
}

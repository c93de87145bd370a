#include "io/native.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/utf8.h"
#include "interp/poll.h"
#include "thread/process.h"
#include "value/error.h"

typedef char *Converter(Tcl_Encoding encoding, const char *source, int length, Tcl_DString *target);

static void convert(Buffer *buffer, Text text, Converter *converter)
{
    if (utf8_ascii_prefix(text) == text.length && !memchr(text.bytes, 0, text.length)) {
        buffer_add(buffer, text);
        return;
    }
    Tcl_DString converted;
    converter(NULL, text.bytes, (int)text.length, &converted);
    buffer_add(buffer, (Text){converted.string, (size_t)converted.length});
    Tcl_DStringFree(&converted);
}

void native_encode(Buffer *buffer, Text text)
{
    convert(buffer, text, Tcl_UtfToExternalDString);
}

void native_decode(Buffer *buffer, Text bytes)
{
    convert(buffer, bytes, Tcl_ExternalToUtfDString);
}

Tcl_Obj *native_to_obj(const char *string)
{
    Buffer decoded = {0};
    native_decode(&decoded, text_of(string));
    return obj_from_buffer(&decoded);
}

bool native_has_nul(Text text)
{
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
    buffer_format_list(&message, format, arguments);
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
    for (;;) {
        if (poll_interp(interp, TCL_OK) != TCL_OK)
            return -1;
        if (poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, NATIVE_PATIENCE_MS) <= 0)
            continue;
        if (!buffer_reserve(buffer, LEAST_READ)) {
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
    }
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

int native_temporary_file(const char *directory, const char *stem, const char *suffix, Buffer *name)
{
    if (directory)
        buffer_add_string(name, directory);
    else
        add_temporary_directory(name);
    buffer_format(name, "/%s_XXXXXX%s", stem, suffix);
    if (buffer_text(name).length == 0) {
        errno = ENOMEM;
        return -1;
    }
    return mkostemps(name->bytes, (int)strlen(suffix), O_CLOEXEC);
}

/* Reading whole files, in whatever file systems. */
#include <fcntl.h>
#include <unistd.h>

#include "interp/interp.h"
#include "io/channel/channel.h"
#include "io/file/native.h"
#include "io/file/path.h"
#include "io/vfs/vfs.h"
#include "value/error.h"

enum { BLOCK_SIZE = 1 << 16 };

static int cannot_read(Tcl_Interp *interp, Tcl_Obj *path, int error)
{
    errno = error;
    return native_fail(interp, "couldn't read file \"%s\"", obj_string(path));
}

static int read_native(Tcl_Interp *interp, Tcl_Obj *path, Buffer *file)
{
    char *native = path_native(interp, obj_text(path));
    if (!native)
        return TCL_ERROR;
    int fd = open(native, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    int error = fd < 0 ? errno : native_read_all(interp, fd, file);
    if (fd >= 0)
        close(fd);
    memory_free(native);
    if (error <= 0)
        return error == 0 ? TCL_OK : TCL_ERROR;
    return cannot_read(interp, path, error);
}

int vfs_read_block(Tcl_Channel channel, Buffer *bytes)
{
    errno = EINTR;
    if (interrupt_is_due_now() || !buffer_reserve(bytes, BLOCK_SIZE))
        return -1;
    int count = Tcl_Read(channel, bytes->bytes + bytes->length, BLOCK_SIZE);
    if (count == 0 && !Tcl_Eof(channel)) {
        errno = EAGAIN;
        return -1;
    }
    bytes->length += count > 0 ? (size_t)count : 0;
    return count;
}

static bool says_no_such_file(Tcl_Interp *interp)
{
    Tcl_Obj *code = interp->outcome.error_code;
    return code && strncmp(obj_string(code), "POSIX ENOENT ", strlen("POSIX ENOENT ")) == 0;
}

static int read_virtual(Tcl_Interp *interp, Tcl_Obj *path, Buffer *bytes)
{
    Tcl_Channel channel = Tcl_FSOpenFileChannel(interp, path, "rb", 0);
    /* The file system's own message tells more than errno, unless there is no such file. */
    if (!channel)
        return interp && says_no_such_file(interp) ? cannot_read(interp, path, ENOENT) : TCL_ERROR;
    int count;
    do
        count = vfs_read_block(channel, bytes);
    while (count > 0);
    int error = errno, code = error_if_spoiled(interp);
    if (count < 0 && code == TCL_OK)
        code = interp && channel_raise_own_error(interp, channel->channel)
                   ? TCL_ERROR
                   : cannot_read(interp, path, error);
    int closing = Tcl_Close(code == TCL_OK ? interp : NULL, channel);
    return code == TCL_OK ? closing : code;
}

int vfs_read(Tcl_Interp *interp, Tcl_Obj *path, Buffer *bytes)
{
    VFS_FILE(file, path);
    return vfs_is_native(file) ? read_native(interp, path, bytes)
                               : read_virtual(interp, path, bytes);
}

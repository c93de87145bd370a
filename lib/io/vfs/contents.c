/* Reading and copying whole files, in whatever file systems. */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <utime.h>

#include "base/stack.h"
#include "interp/interp.h"
#include "io/channel/channel.h"
#include "io/file/native.h"
#include "io/file/path.h"
#include "io/vfs/vfs.h"
#include "platform/system.h"
#include "value/error.h"
#include "value/list.h"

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

/* Appends a block. Returns its size, which is zero at the end; or -1 with errno. */
static int read_block(Tcl_Channel channel, Buffer *bytes)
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
        count = read_block(channel, bytes);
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

static bool blame(Tcl_Obj **culprit, Tcl_Obj *path)
{
    int error = errno;
    obj_assign(culprit, path);
    errno = error;
    return false;
}

/* Returns the channel at fault, with errno; or NULL. */
static Tcl_Channel pump(Tcl_Channel from, Tcl_Channel to)
{
    Buffer block = {0};
    int count;
    while ((count = read_block(from, &block)) > 0 && Tcl_Write(to, block.bytes, count) == count)
        block.length = 0;
    int error = errno;
    buffer_free(&block);
    errno = error;
    return count == 0 ? NULL : count < 0 ? from : to;
}

/* What has not been copied whole is not left behind. */
static bool copy_contents(Tcl_Obj *source, Tcl_Obj *target, mode_t mode, Tcl_Obj **culprit)
{
    Tcl_Channel from = Tcl_FSOpenFileChannel(NULL, source, "rb", 0);
    if (!from)
        return blame(culprit, source);
    int permissions = (int)(mode & ACCESSPERMS ? mode & ACCESSPERMS : DEFFILEMODE);
    Tcl_Channel to = Tcl_FSOpenFileChannel(NULL, target, "wb", permissions);
    Tcl_Channel faulty = to ? pump(from, to) : NULL;
    Tcl_Obj *at_fault = !to || faulty == to ? target : faulty ? source : NULL;
    int error = errno;
    Tcl_Close(NULL, from);
    errno = EIO;
    if (to && Tcl_Close(NULL, to) != TCL_OK && !at_fault) {
        at_fault = target;
        error = errno;
    }
    if (to && at_fault)
        Tcl_FSDeleteFile(target);
    errno = error ? error : EIO;
    return !at_fault || blame(culprit, at_fault);
}

static bool copy_any(Tcl_Obj *source, Tcl_Obj *target, Tcl_Obj **culprit);

/* Some file systems take a leading dot to hide a name, and others do not. */
static bool copy_entries(Tcl_Obj *source, Tcl_Obj *target, bool are_hidden, Tcl_Obj **culprit)
{
    Tcl_Obj *entries = obj_hold(list_new(0, NULL));
    errno = EIO;
    bool is_well = vfs_match(NULL, obj_text(source), are_hidden ? TEXT(".*") : TEXT("*"), NULL,
                             entries) == TCL_OK ||
                   blame(culprit, source);
    for (size_t i = 0; is_well && i < list_of(entries)->count; i++) {
        Tcl_Obj *entry = list_of(entries)->items[i];
        Text name = path_last_part(obj_text(entry));
        if (name.length == 0 || (name.bytes[0] == '.') != are_hidden || text_is(name, ".") ||
            text_is(name, ".."))
            continue;
        Buffer joined = {0};
        buffer_add(&joined, obj_text(target));
        path_add_part(&joined, name);
        Tcl_Obj *copy = obj_hold(obj_from_buffer(&joined));
        is_well = copy_any(entry, copy, culprit);
        vfs_let_go(copy);
    }
    vfs_let_go(entries);
    return is_well;
}

static bool copy_tree(Tcl_Obj *source, Tcl_Obj *target, Tcl_Obj **culprit)
{
    if (Tcl_FSCreateDirectory(target) != TCL_OK)
        return blame(culprit, target);
    return copy_entries(source, target, false, culprit) &&
           copy_entries(source, target, true, culprit);
}

static bool copy_any(Tcl_Obj *source, Tcl_Obj *target, Tcl_Obj **culprit)
{
    Tcl_StatBuf status;
    errno = EINTR;
    if (!stack_has_room() || interrupt_is_due_now() || Tcl_FSStat(source, &status) != 0)
        return blame(culprit, source);
    if (S_ISDIR(status.st_mode) ? !copy_tree(source, target, culprit)
                                : !copy_contents(source, target, status.st_mode, culprit))
        return false;
    Tcl_FSUtime(target,
                &(struct utimbuf){status.st_atime, status.st_mtime}); /* not all keep times */
    return true;
}

static bool lies_within(Tcl_Obj *path, Tcl_Obj *directory)
{
    Tcl_Obj *inner = vfs_normalize(NULL, obj_text(path)),
            *outer = vfs_normalize(NULL, obj_text(directory));
    size_t length = outer ? obj_text(outer).length : 0;
    bool is_within = inner && outer && strncmp(obj_string(inner), obj_string(outer), length) == 0 &&
                     inner->bytes[length] == '/';
    obj_discard(inner);
    obj_discard(outer);
    return is_within;
}

bool vfs_copy_across(Tcl_Obj *source, Tcl_Obj *target, Tcl_Obj **culprit)
{
    if (!lies_within(target, source))
        return copy_any(source, target, culprit);
    errno = EINVAL;
    return false;
}

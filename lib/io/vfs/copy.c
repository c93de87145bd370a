/* Copying a file or a tree through channels, for when no one file system can. */
#include <sys/stat.h>
#include <unistd.h>
#include <utime.h>

#include "base/stack.h"
#include "interp/outcome.h"
#include "interp/poll.h"
#include "interp/result.h"
#include "io/file/path.h"
#include "io/vfs/vfs.h"
#include "platform/system.h"
#include "value/list.h"

static bool blame(Copying *copying, Tcl_Obj *path)
{
    int error = errno ? errno : EIO;
    obj_assign(&copying->culprit, path);
    errno = error;
    return false;
}

/* The same after a call that has left an error, which may tell more than errno. */
static bool blame_with_cause(Copying *copying, Tcl_Obj *path)
{
    int error = errno;
    Tcl_Obj *code = copying->interp->outcome.error_code, *message = result_get(copying->interp);
    if (!obj_is_empty(message) &&
        (!code || strncmp(obj_string(code), "POSIX ", strlen("POSIX ")) != 0))
        obj_assign(&copying->cause, message);
    errno = error;
    return blame(copying, path);
}

/* Returns the channel at fault, with errno; or NULL. */
static Tcl_Channel pump(Tcl_Channel from, Tcl_Channel to)
{
    Buffer block = {0};
    int count;
    while ((count = vfs_read_block(from, &block)) > 0 && Tcl_Write(to, block.bytes, count) == count)
        block.length = 0;
    int error = errno;
    buffer_free(&block);
    errno = error;
    return count == 0 ? NULL : count < 0 ? from : to;
}

/* Closes `to`, which is told of a shortage, and `from`. Their scripts cannot make that be
 * forgotten. */
static bool transfer(Copying *copying, Tcl_Channel from, Tcl_Obj *source, Tcl_Channel to,
                     Tcl_Obj *target)
{
    Tcl_Channel faulty = pump(from, to);
    int error = errno;
    bool was_spoiled = interrupt_spoiled();
    Shortage shortage = thread_state()->interrupts.shortage;
    errno = EIO;
    bool is_closed = Tcl_Close(NULL, to) == TCL_OK;
    error = faulty ? error : errno;
    Tcl_Close(NULL, from);
    if (was_spoiled)
        interrupt_spoil(shortage);
    errno = error;
    return (!faulty && is_closed) || blame(copying, faulty == from ? source : target);
}

static void discard(Tcl_Obj *path)
{
    int error = errno;
    Respite respite = poll_begin_respite();
    Tcl_FSDeleteFile(path);
    poll_end_respite(respite);
    errno = error;
}

static bool is_native(Tcl_Obj *path)
{
    VFS_FILE(file, path);
    return vfs_is_native(file);
}

/* A held name beside a native file's, which no other thread or process would choose. */
static Tcl_Obj *draft_name(Tcl_Obj *target)
{
    Text name = obj_text(target);
    return obj_hold(obj_format("%.*s.copy-%d-%" PRIx64,
                               (int)(path_last_part(name).bytes - name.bytes), name.bytes,
                               (int)getpid(), registry_stamp()));
}

/* A native file is replaced whole or not at all. Of any other, what was not copied whole is
 * deleted. */
static bool copy_contents(Copying *copying, Tcl_Obj *source, Tcl_Obj *target, mode_t mode)
{
    Tcl_Interp *interp = copying->interp;
    int permissions =
        is_native(source) ? (int)(mode & ACCESSPERMS) : DEFFILEMODE; /* others make them up */
    result_reset(interp);
    Tcl_Channel from = Tcl_FSOpenFileChannel(interp, source, "rb", 0);
    if (!from)
        return blame_with_cause(copying, source);
    bool has_draft = is_native(target);
    Tcl_Obj *written = has_draft ? draft_name(target) : obj_hold(target);
    Tcl_Channel to = Tcl_FSOpenFileChannel(
        interp, written, has_draft ? "WRONLY CREAT EXCL BINARY" : "wb", permissions);
    bool is_done =
        to ? transfer(copying, from, source, to, target) : blame_with_cause(copying, target);
    if (is_done && has_draft && Tcl_FSRenameFile(written, target) != TCL_OK)
        is_done = blame(copying, target);
    int error = errno;
    if (!to)
        Tcl_Close(NULL, from);
    else if (!is_done)
        discard(written);
    obj_release(written);
    errno = error;
    return is_done;
}

/* Some file systems take a leading dot to hide a name, and others do not. */
static bool add_entries(Copying *copying, Tcl_Obj *directory, bool are_hidden, Tcl_Obj *names)
{
    Tcl_Obj *entries = obj_hold(list_new(0, NULL));
    result_reset(copying->interp);
    bool is_well = vfs_match(copying->interp, obj_text(directory),
                             are_hidden ? TEXT(".*") : TEXT("*"), NULL, entries) == TCL_OK ||
                   blame_with_cause(copying, directory);
    for (size_t i = 0; is_well && i < list_of(entries)->count; i++) {
        Text name = path_last_part(obj_text(list_of(entries)->items[i]));
        if (name.length > 0 && (name.bytes[0] == '.') == are_hidden && !text_is(name, ".") &&
            !text_is(name, ".."))
            list_append(names, obj_new_text(name));
    }
    vfs_let_go(entries);
    return is_well;
}

/* One that has gone meanwhile seems to be empty, so it is looked for afterwards. */
static bool list_entries(Copying *copying, Tcl_Obj *directory, Tcl_Obj *names)
{
    Tcl_StatBuf status;
    if (!add_entries(copying, directory, false, names) ||
        !add_entries(copying, directory, true, names))
        return false;
    errno = EINTR;
    return (!interrupt_spoiled() && Tcl_FSStat(directory, &status) == 0) ||
           blame(copying, directory);
}

static Tcl_Obj *hold_entry(Tcl_Obj *directory, Tcl_Obj *name)
{
    Buffer joined = {0};
    buffer_add(&joined, obj_text(directory));
    path_add_part(&joined, obj_text(name));
    return obj_hold(obj_from_buffer(&joined));
}

/* Some file systems take it for success that the directory exists, whatever is in it. */
static bool make_empty_directory(Copying *copying, Tcl_Obj *path)
{
    Tcl_StatBuf status;
    if (Tcl_FSLstat(path, &status) != 0)
        return Tcl_FSCreateDirectory(path) == TCL_OK || blame(copying, path);
    Tcl_Obj *names = obj_hold(list_new(0, NULL));
    bool is_listed = list_entries(copying, path, names), is_empty = list_of(names)->count == 0;
    vfs_let_go(names);
    if (!is_listed)
        return false;
    errno = EEXIST;
    return (is_empty && S_ISDIR(status.st_mode)) || blame(copying, path);
}

static bool copy_any(Copying *copying, Tcl_Obj *source, Tcl_Obj *target);

static bool copy_tree(Copying *copying, Tcl_Obj *source, Tcl_Obj *target)
{
    Tcl_Obj *names = obj_hold(list_new(0, NULL));
    bool is_well = list_entries(copying, source, names) && make_empty_directory(copying, target);
    for (size_t i = 0; is_well && i < list_of(names)->count; i++) {
        Tcl_Obj *name = list_of(names)->items[i], *from = hold_entry(source, name),
                *to = hold_entry(target, name);
        is_well = copy_any(copying, from, to);
        vfs_let_go(from);
        vfs_let_go(to);
    }
    vfs_let_go(names);
    return is_well;
}

static bool copy_any(Copying *copying, Tcl_Obj *source, Tcl_Obj *target)
{
    Tcl_StatBuf status;
    errno = EINTR;
    if (!stack_has_room() || interrupt_is_due_now() || Tcl_FSStat(source, &status) != 0)
        return blame(copying, source);
    if (S_ISDIR(status.st_mode) ? !copy_tree(copying, source, target)
                                : !copy_contents(copying, source, target, status.st_mode))
        return false;
    struct utimbuf times = {status.st_atime, status.st_mtime};
    Tcl_FSUtime(target, &times); /* not all keep times */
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

bool vfs_copy_across(Copying *copying, Tcl_Obj *source, Tcl_Obj *target)
{
    if (!lies_within(target, source))
        return copy_any(copying, source, target);
    errno = EINVAL;
    return false;
}

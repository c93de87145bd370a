#include "commands/system/file.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "interp/poll.h"
#include "io/file/native.h"
#include "io/file/path.h"
#include "io/vfs/vfs.h"
#include "value/choice.h"

/* Returns the index of the first argument after the options, or 0 after an error. */
static size_t read_force(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], bool *is_forced)
{
    static const char *const options[] = {"-force", "--", NULL};
    size_t at = 1;
    for (; at < objc && obj_string(objv[at])[0] == '-'; at++) {
        int option =
            choice_find_row(interp, objv[at], options, sizeof options[0], "option", TCL_EXACT);
        if (option != 0)
            return option < 0 ? 0 : at + 1;
        *is_forced = true;
    }
    return at;
}

static bool is_directory(Tcl_Obj *path)
{
    Tcl_StatBuf status;
    return Tcl_FSStat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static int make_directory(Tcl_Interp *interp, Text name)
{
    Tcl_Obj *path = obj_hold(obj_new_text(name));
    int error = is_directory(path) || Tcl_FSCreateDirectory(path) == TCL_OK ? 0
                : errno                                                     ? errno
                                                                            : EIO;
    if (error == EEXIST && is_directory(path)) /* another process has just made it */
        error = 0;
    errno = error;
    if (error && vfs_check_name(interp, path))
        native_fail(interp, "can't create directory \"%s\"", obj_string(path));
    obj_release(path);
    return error ? TCL_ERROR : TCL_OK;
}

/* The longest start of a name that is a directory. A mount point need not lie in one that exists.
 */
static Text existing_part(Text path)
{
    for (Text last; (last = path_last_part(path)).length > 0 && !interrupt_is_due_now();) {
        Tcl_Obj *name = obj_hold(obj_new_text(text_between(path.bytes, text_end(last))));
        bool exists = is_directory(name);
        obj_release(name);
        if (exists)
            break;
        path = text_between(path.bytes, last.bytes);
    }
    return path;
}

static int make_directories(Tcl_Interp *interp, Text path)
{
    size_t known = filesystems_exist() ? existing_part(path).length : path_root_length(path);
    Text rest = text_between(path.bytes + known, text_end(path)), part;
    while (path_next_part(&rest, &part))
        if (make_directory(interp, text_between(path.bytes, rest.bytes)) != TCL_OK)
            return TCL_ERROR;
    return TCL_OK;
}

int file_mkdir_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    for (size_t i = 1; i < objc; i++) {
        Text path = obj_text(objv[i]);
        bool is_root = path_root_length(path) == path.length;
        if ((is_root ? make_directory : make_directories)(interp, path) != TCL_OK)
            return TCL_ERROR;
    }
    return TCL_OK;
}

/* Removes a file or a directory. False with errno, and perhaps with the held name of a culprit. */
static bool remove_any(Tcl_Obj *path, bool is_recursive, Tcl_Obj **culprit)
{
    Tcl_StatBuf status;
    if (Tcl_FSLstat(path, &status) != 0)
        return errno == ENOENT;
    errno = EIO; /* for a file system that gives no reason */
    int code = S_ISDIR(status.st_mode) ? Tcl_FSRemoveDirectory(path, is_recursive, culprit)
                                       : Tcl_FSDeleteFile(path);
    int error = errno;
    bool is_gone = code == TCL_OK || (error == ENOENT && Tcl_FSLstat(path, &status) != 0);
    errno = error;
    return is_gone;
}

static bool is_same_name(Tcl_Obj *culprit, Tcl_Obj *name)
{
    int error = errno;
    bool is_same = culprit && Tcl_FSEqualPaths(culprit, name);
    errno = error;
    return is_same;
}

/* The file that a walk stumbled over, by the script's own name for it if it is the one it named. */
static Tcl_Obj *culprit_name(Tcl_Obj *culprit, Tcl_Obj *name)
{
    return !culprit || obj_is_empty(culprit) || is_same_name(culprit, name) ? name : culprit;
}

static int delete_one(Tcl_Interp *interp, Tcl_Obj *name, bool is_forced)
{
    if (!vfs_check_name(interp, name))
        return TCL_ERROR;
    Tcl_Obj *culprit = NULL;
    int code = TCL_OK;
    if (!remove_any(name, is_forced, &culprit)) {
        bool is_full = errno == EEXIST && !is_forced;
        code =
            native_fail(interp, "error deleting \"%s\"", obj_string(culprit_name(culprit, name)));
        if (is_full)
            result_set(interp,
                       obj_format("error deleting \"%s\": directory not empty", obj_string(name)));
    }
    obj_assign(&culprit, NULL);
    return code;
}

int file_delete_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    bool is_forced = false;
    size_t at = read_force(interp, objc, objv, &is_forced);
    if (at == 0)
        return TCL_ERROR;
    for (; at < objc && !interrupt_is_due(); at++)
        if (delete_one(interp, objv[at], is_forced) != TCL_OK)
            return TCL_ERROR;
    return TCL_OK;
}

/* One copy or move. */
typedef struct Transfer {
    bool is_move, is_forced;
    Tcl_Obj *source, *target;
    Tcl_Obj *culprit; /* held, or NULL */
} Transfer;

static const char *verb_of(const Transfer *transfer)
{
    return transfer->is_move ? "renaming" : "copying";
}

static int blame_source(Tcl_Interp *interp, const Transfer *transfer)
{
    return native_fail(interp, "error %s \"%s\"", verb_of(transfer), obj_string(transfer->source));
}

static int blame_target(Tcl_Interp *interp, Transfer *transfer)
{
    const char *verb = verb_of(transfer), *source = obj_string(transfer->source),
               *target = obj_string(transfer->target);
    if (errno == EINVAL && (!transfer->culprit || obj_is_empty(transfer->culprit)))
        return error_set(interp, NULL,
                         "error %s \"%s\" to \"%s\": trying to %s a directory into itself", verb,
                         source, target, transfer->is_move ? "rename a volume or move" : "copy");
    if (is_same_name(transfer->culprit, transfer->source))
        return blame_source(interp, transfer);
    Tcl_Obj *culprit = culprit_name(transfer->culprit, transfer->target);
    if (culprit == transfer->target)
        native_fail(interp, "error %s \"%s\" to \"%s\"", verb, source, target);
    else
        native_fail(interp, "error %s \"%s\" to \"%s\": \"%s\"", verb, source, target,
                    obj_string(culprit));
    return TCL_ERROR;
}

static int copy_across(Tcl_Interp *interp, Transfer *transfer)
{
    Copying copying = {.interp = interp};
    bool is_done = vfs_copy_across(&copying, transfer->source, transfer->target);
    int error = errno;
    obj_assign(&transfer->culprit, NULL);
    transfer->culprit = copying.culprit;
    if (!copying.cause)
        result_reset(interp);
    /* A file system's scripts may have been stopped half way, and not have said so. */
    int code = error_if_spoiled(interp) == TCL_OK ? poll_after_wait(interp) : TCL_ERROR;
    errno = error;
    if (code == TCL_OK && copying.cause)
        code = error_set(interp, NULL, "error %s \"%s\" to \"%s\": %s", verb_of(transfer),
                         obj_string(transfer->source), obj_string(transfer->target),
                         obj_string(copying.cause));
    else if (code == TCL_OK && !is_done)
        code = blame_target(interp, transfer);
    obj_assign(&copying.cause, NULL);
    return code;
}

static int copy(Tcl_Interp *interp, Transfer *transfer, bool is_tree)
{
    Tcl_Obj *source = transfer->source, *target = transfer->target;
    int code = is_tree ? Tcl_FSCopyDirectory(source, target, &transfer->culprit)
                       : Tcl_FSCopyFile(source, target);
    if (code == TCL_OK)
        return TCL_OK;
    return errno == EXDEV ? copy_across(interp, transfer) : blame_target(interp, transfer);
}

static int copy_or_move(Tcl_Interp *interp, Transfer *transfer, bool is_tree)
{
    if (!transfer->is_move)
        return copy(interp, transfer, is_tree);
    if (Tcl_FSRenameFile(transfer->source, transfer->target) == TCL_OK)
        return TCL_OK;
    if (errno != EXDEV)
        return blame_target(interp, transfer);
    if (copy(interp, transfer, is_tree) != TCL_OK || error_if_spoiled(interp) != TCL_OK)
        return TCL_ERROR;
    Tcl_StatBuf status;
    if (Tcl_FSLstat(transfer->source, &status) == 0 &&
        remove_any(transfer->source, true, &transfer->culprit))
        return TCL_OK;
    return native_fail(interp, "can't unlink \"%s\"",
                       obj_string(culprit_name(transfer->culprit, transfer->source)));
}

/* Only native files are sure to have numbers of their own. */
static bool is_one_file(const Transfer *transfer, const Tcl_StatBuf *a, const Tcl_StatBuf *b)
{
    VFS_FILE(source, transfer->source);
    VFS_FILE(target, transfer->target);
    return vfs_is_native(source) && vfs_is_native(target)
               ? a->st_ino == b->st_ino && a->st_dev == b->st_dev
               : Tcl_FSEqualPaths(transfer->source, transfer->target);
}

static int check_and_transfer(Tcl_Interp *interp, Transfer *transfer)
{
    Tcl_StatBuf source, target;
    if (Tcl_FSLstat(transfer->source, &source) != 0)
        return blame_source(interp, transfer);
    bool is_tree = S_ISDIR(source.st_mode);
    if (Tcl_FSLstat(transfer->target, &target) != 0)
        return errno == ENOENT ? copy_or_move(interp, transfer, is_tree)
                               : blame_target(interp, transfer);
    errno = EEXIST;
    if (!transfer->is_forced)
        return blame_target(interp, transfer);
    if (is_one_file(transfer, &source, &target))
        return TCL_OK;
    if (is_tree != S_ISDIR(target.st_mode))
        return error_set(interp, NULL, "can't overwrite %s \"%s\" with %s \"%s\"",
                         is_tree ? "file" : "directory", obj_string(transfer->target),
                         is_tree ? "directory" : "file", obj_string(transfer->source));
    return copy_or_move(interp, transfer, is_tree);
}

static int transfer_one(Tcl_Interp *interp, Transfer transfer, Tcl_Obj *source, Tcl_Obj *target)
{
    transfer.source = source;
    transfer.target = obj_hold(target);
    int code = vfs_check_name(interp, source) && vfs_check_name(interp, target)
                   ? check_and_transfer(interp, &transfer)
                   : TCL_ERROR;
    obj_assign(&transfer.culprit, NULL);
    obj_release(target);
    return code;
}

static int transfer_all(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], Transfer transfer)
{
    size_t at = read_force(interp, objc, objv, &transfer.is_forced);
    if (at == 0)
        return TCL_ERROR;
    if (at + 2 > objc)
        return builtin_wrong_arguments(interp, 1, objv, FILE_TRANSFER_USAGE);
    Tcl_Obj *target = objv[objc - 1];
    if (!vfs_check_name(interp, target))
        return TCL_ERROR;
    bool is_into = is_directory(target);
    if (!is_into && at + 2 == objc)
        return transfer_one(interp, transfer, objv[at], target);
    if (!is_into)
        return error_set(interp, "POSIX ENOTDIR {not a directory}",
                         "error %s: target \"%s\" is not a directory", verb_of(&transfer),
                         obj_string(target));
    for (; at + 1 < objc && !interrupt_is_due(); at++) {
        Tcl_Obj *tail = path_tail(interp, obj_text(objv[at]));
        if (!tail)
            return TCL_ERROR;
        Tcl_Obj *inside = path_join_all(2, (Tcl_Obj *[]){target, tail});
        obj_free(tail);
        if (transfer_one(interp, transfer, objv[at], inside) != TCL_OK)
            return TCL_ERROR;
    }
    return TCL_OK;
}

int file_copy_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return transfer_all(interp, objc, objv, (Transfer){.is_move = false});
}

int file_rename_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return transfer_all(interp, objc, objv, (Transfer){.is_move = true});
}

int file_readlink_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    if (!vfs_check_name(interp, objv[1]))
        return TCL_ERROR;
    Tcl_Obj *target = Tcl_FSLink(objv[1], NULL, 0);
    if (!target)
        return native_fail(interp, "could not read link \"%s\"", obj_string(objv[1]));
    result_set(interp, target);
    obj_release(target);
    return TCL_OK;
}

static int explain_link_failure(Tcl_Interp *interp, Tcl_Obj *link, Tcl_Obj *target)
{
    int error = errno;
    const char *name = obj_string(link);
    if (error != EEXIST && error != ENOENT)
        return native_fail(interp, "could not create new link \"%s\" pointing to \"%s\"", name,
                           obj_string(target));
    native_fail(interp, "could not create new link \"%s\"", name);
    Tcl_Obj *directory = path_directory(NULL, obj_text(link));
    if (error == EEXIST)
        result_set(interp,
                   obj_format("could not create new link \"%s\": that path already exists", name));
    else if (directory && Tcl_FSAccess(directory, F_OK) == 0)
        result_set(interp,
                   obj_format("could not create new link \"%s\": target \"%s\" doesn't exist", name,
                              obj_string(target)));
    obj_discard(directory);
    return TCL_ERROR;
}

int file_link_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const kinds[] = {"-symbolic", "-hard", NULL};
    if (objc == 2)
        return file_readlink_command(interp, objc, objv);
    int kind = objc == 4 ? choice_find(interp, objv[1], kinds, "option") : 0;
    Tcl_Obj *link = objv[objc - 2], *target = objv[objc - 1];
    if (kind < 0 || Tcl_FSConvertToPathType(interp, link) != TCL_OK ||
        Tcl_FSConvertToPathType(interp, target) != TCL_OK)
        return TCL_ERROR;
    if (Tcl_FSLink(link, target, kind == 0 ? TCL_CREATE_SYMBOLIC_LINK : TCL_CREATE_HARD_LINK))
        return result_set(interp, target);
    return explain_link_failure(interp, link, target);
}

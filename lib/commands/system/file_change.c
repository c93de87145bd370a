#include "commands/system/file.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "interp/var.h"
#include "io/file/files.h"
#include "io/file/native.h"
#include "io/file/path.h"
#include "platform/system.h"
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

static bool is_directory(const char *native)
{
    struct stat status;
    return stat(native, &status) == 0 && S_ISDIR(status.st_mode);
}

static int make_directory(Tcl_Interp *interp, Text name)
{
    char *native = path_native(interp, name);
    if (!native)
        return TCL_ERROR;
    /* Another process may be making the same directory. */
    int error = is_directory(native) || mkdir(native, ACCESSPERMS) == 0 ? 0 : errno;
    if (error == EEXIST && is_directory(native))
        error = 0;
    memory_free(native);
    errno = error;
    return error ? native_fail(interp, "can't create directory \"%.*s\"", (int)name.length,
                               name.bytes)
                 : TCL_OK;
}

int file_mkdir_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    for (size_t i = 1; i < objc; i++) {
        Text path = obj_text(objv[i]), rest = path, part;
        if (path.length == 0)
            return make_directory(interp, path);
        while (path_next_part(&rest, &part))
            if (make_directory(interp, text_between(path.bytes, rest.bytes)) != TCL_OK)
                return TCL_ERROR;
    }
    return TCL_OK;
}

/* Removes a file or a directory. False with errno, and the culprit if that is another file. */
static bool remove_any(const char *native, bool is_recursive, Buffer *culprit)
{
    struct stat status;
    if (lstat(native, &status) != 0)
        return errno == ENOENT;
    bool is_done = S_ISDIR(status.st_mode) ? files_remove_directory(native, is_recursive, culprit)
                                           : unlink(native) == 0;
    return is_done || errno == ENOENT;
}

/* The file that a walk stumbled over, by the script's own name for it if it is the one it named. */
static Tcl_Obj *culprit_name(Buffer *culprit, const char *native, Tcl_Obj *name)
{
    int error = errno;
    const char *found = buffer_text(culprit).bytes;
    Tcl_Obj *shown = obj_hold(!*found || strcmp(found, native) == 0 ? name : native_to_obj(found));
    errno = error;
    return shown;
}

static int delete_one(Tcl_Interp *interp, Tcl_Obj *name, bool is_forced)
{
    char *native = path_native(interp, obj_text(name));
    if (!native)
        return TCL_ERROR;
    Buffer culprit = {0};
    int code = TCL_OK;
    if (!remove_any(native, is_forced, &culprit)) {
        bool is_full = errno == EEXIST && !is_forced;
        Tcl_Obj *shown = culprit_name(&culprit, native, name);
        code = native_fail(interp, "error deleting \"%s\"", obj_string(shown));
        if (is_full)
            result_set(interp,
                       obj_format("error deleting \"%s\": directory not empty", obj_string(name)));
        obj_release(shown);
    }
    buffer_free(&culprit);
    memory_free(native);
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
    char *native_source, *native_target;
    Buffer culprit;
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
    if (errno == EINVAL && transfer->culprit.length == 0)
        return error_set(interp, NULL,
                         "error %s \"%s\" to \"%s\": trying to %s a directory into itself", verb,
                         source, target, transfer->is_move ? "rename a volume or move" : "copy");
    if (strcmp(buffer_text(&transfer->culprit).bytes, transfer->native_source) == 0)
        return blame_source(interp, transfer);
    Tcl_Obj *culprit = culprit_name(&transfer->culprit, transfer->native_target, transfer->target);
    if (culprit == transfer->target)
        native_fail(interp, "error %s \"%s\" to \"%s\"", verb, source, target);
    else
        native_fail(interp, "error %s \"%s\" to \"%s\": \"%s\"", verb, source, target,
                    obj_string(culprit));
    obj_release(culprit);
    return TCL_ERROR;
}

static int copy_or_move(Tcl_Interp *interp, Transfer *transfer, bool is_tree)
{
    const char *source = transfer->native_source, *target = transfer->native_target;
    if (transfer->is_move && files_rename(source, target))
        return TCL_OK;
    if (transfer->is_move && errno != EXDEV)
        return blame_target(interp, transfer);
    if (!(is_tree ? files_copy_tree(source, target, &transfer->culprit)
                  : files_copy(source, target)))
        return blame_target(interp, transfer);
    if (!transfer->is_move || remove_any(source, true, &transfer->culprit))
        return TCL_OK;
    Tcl_Obj *culprit = culprit_name(&transfer->culprit, source, transfer->source);
    native_fail(interp, "can't unlink \"%s\"", obj_string(culprit));
    obj_release(culprit);
    return TCL_ERROR;
}

static int check_and_transfer(Tcl_Interp *interp, Transfer *transfer)
{
    struct stat source, target;
    if (lstat(transfer->native_source, &source) != 0)
        return blame_source(interp, transfer);
    bool is_tree = S_ISDIR(source.st_mode);
    if (lstat(transfer->native_target, &target) != 0)
        return errno == ENOENT ? copy_or_move(interp, transfer, is_tree)
                               : blame_target(interp, transfer);
    errno = EEXIST;
    if (!transfer->is_forced)
        return blame_target(interp, transfer);
    if (source.st_ino == target.st_ino && source.st_dev == target.st_dev)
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
    transfer.native_source = path_native(interp, obj_text(source));
    transfer.native_target = transfer.native_source ? path_native(interp, obj_text(target)) : NULL;
    int code = transfer.native_target ? check_and_transfer(interp, &transfer) : TCL_ERROR;
    memory_free(transfer.native_source);
    memory_free(transfer.native_target);
    buffer_free(&transfer.culprit);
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
    char *native = path_native(interp, obj_text(target));
    if (!native)
        return TCL_ERROR;
    bool is_into = is_directory(native);
    memory_free(native);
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
    char *native = path_native(interp, obj_text(objv[1]));
    if (!native)
        return TCL_ERROR;
    Tcl_Obj *target = files_read_link(native);
    int code = target ? result_set(interp, target)
                      : native_fail(interp, "could not read link \"%s\"", obj_string(objv[1]));
    memory_free(native);
    return code;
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

/* A template gives any of a directory, a stem and an extension. Returns -1 after an error. */
static int open_temporary(Tcl_Interp *interp, Text template, Buffer *name)
{
    const char *slash = memrchr(template.bytes, '/', template.length);
    Text tail = slash ? text_between(slash + 1, text_end(template)) : template,
         extension = path_extension(tail);
    char *directory = slash ? path_native(interp, text_between(template.bytes, tail.bytes)) : NULL;
    if (slash && !directory)
        return -1;
    Buffer stem = {0}, suffix = {0};
    native_encode(&stem, tail.length > 0 ? text_between(tail.bytes, extension.bytes) : TEXT("tcl"));
    native_encode(&suffix, extension);
    errno = ENOENT;
    int fd = interrupt_spoiled() || native_has_nul(template)
                 ? -1
                 : native_temporary_file(directory, buffer_text(&stem).bytes,
                                         buffer_text(&suffix).bytes, name);
    if (fd < 0)
        native_fail(interp, "can't create temporary file");
    memory_free(directory);
    buffer_free(&stem);
    buffer_free(&suffix);
    return fd;
}

int file_tempfile_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Buffer name = {0};
    int fd = open_temporary(interp, objc > 2 ? obj_text(objv[2]) : TEXT(""), &name);
    bool is_named = fd >= 0 && objc > 1 && var_write(interp, objv[1], native_to_obj(name.bytes));
    if (fd >= 0 && !is_named)
        unlink(name.bytes);
    buffer_free(&name);
    if (fd < 0)
        return TCL_ERROR;
    if (objc > 1 && !is_named) {
        close(fd);
        return TCL_ERROR;
    }
    ClientData handle = (ClientData)(intptr_t)fd; // NOLINT(performance-no-int-to-ptr)
    Tcl_Channel channel = Tcl_MakeFileChannel(handle, TCL_READABLE | TCL_WRITABLE);
    Tcl_RegisterChannel(interp, channel);
    return result_set_text(interp, text_of(Tcl_GetChannelName(channel)));
}

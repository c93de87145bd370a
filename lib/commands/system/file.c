/* `file`: its table, and the subcommands on names and on a file's status. */
#include "commands/families.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <utime.h>

#include "commands/system/file.h"
#include "interp/var.h"
#include "io/driver/file.h"
#include "io/file/native.h"
#include "io/file/path.h"
#include "io/vfs/vfs.h"
#include "value/dict.h"
#include "value/list.h"

static int dirname_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return result_set_or_fail(interp, path_directory(interp, obj_text(objv[1])));
}

static int tail_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return result_set_or_fail(interp, path_tail(interp, obj_text(objv[1])));
}

static int extension_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return result_set_text(interp, path_extension(obj_text(objv[1])));
}

static int rootname_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Text path = obj_text(objv[1]);
    return result_set_text(interp, text_between(path.bytes, path_extension(path).bytes));
}

static int join_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return result_set(interp, path_join_all(objc - 1, objv + 1));
}

static int split_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return result_set(interp, path_split(obj_text(objv[1])));
}

static int nativename_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Buffer name = {0};
    return path_translate(interp, obj_text(objv[1]), &name) ? result_set_buffer(interp, &name)
                                                            : TCL_ERROR;
}

static int normalize_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return result_set_or_fail(interp, vfs_normalize(interp, obj_text(objv[1])));
}

static int pathtype_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return result_set_text(interp, path_is_absolute(obj_text(objv[1])) ? TEXT("absolute")
                                                                       : TEXT("relative"));
}

static int answer_if_recognised(Tcl_Interp *interp, Tcl_Obj *answer)
{
    return answer ? result_set(interp, answer)
                  : error_set(interp, "TCL LOOKUP FILESYSTEM {}", "unrecognised path");
}

static int separator_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return objc == 1 ? result_set_text(interp, TEXT("/"))
                     : answer_if_recognised(interp, Tcl_FSPathSeparator(objv[1]));
}

static int system_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return answer_if_recognised(interp, Tcl_FSFileSystemInfo(objv[1]));
}

static int volumes_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return result_set(interp, Tcl_FSListVolumes());
}

static int channels_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return Tcl_GetChannelNamesEx(interp, objc > 1 ? obj_string(objv[1]) : NULL);
}

static int exists_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return result_set_int(interp, Tcl_FSAccess(objv[1], F_OK) == 0);
}

static int readable_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return result_set_int(interp, Tcl_FSAccess(objv[1], R_OK) == 0);
}

static int writable_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return result_set_int(interp, Tcl_FSAccess(objv[1], W_OK) == 0);
}

static int executable_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return result_set_int(interp, Tcl_FSAccess(objv[1], X_OK) == 0);
}

static int isdirectory_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    struct stat status;
    return result_set_int(interp, Tcl_FSStat(objv[1], &status) == 0 && S_ISDIR(status.st_mode));
}

static int isfile_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    struct stat status;
    return result_set_int(interp, Tcl_FSStat(objv[1], &status) == 0 && S_ISREG(status.st_mode));
}

static int owned_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    struct stat status;
    if (Tcl_FSStat(objv[1], &status) != 0)
        return result_set_int(interp, false);
    /* A mounted archive belongs to the process, though its files show no owner. */
    VFS_FILE(file, objv[1]);
    return result_set_int(interp, status.st_uid == geteuid() ||
                                      strcmp(file.system->typeName, "zipfs") == 0);
}

static bool read_status(Tcl_Interp *interp, Tcl_Obj *path, int flags, struct stat *status)
{
    if ((flags & AT_SYMLINK_NOFOLLOW ? Tcl_FSLstat : Tcl_FSStat)(path, status) == 0)
        return true;
    if (vfs_check_name(interp, path))
        native_fail(interp, "could not read \"%s\"", obj_string(path));
    return false;
}

static int size_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    struct stat status;
    return read_status(interp, objv[1], 0, &status) ? result_set_int(interp, status.st_size)
                                                    : TCL_ERROR;
}

static int type_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    struct stat status;
    if (!read_status(interp, objv[1], AT_SYMLINK_NOFOLLOW, &status))
        return TCL_ERROR;
    return result_set_text(interp, text_of(file_type_name(status.st_mode)));
}

/* Into an array, or with none, into a dictionary. */
static bool store_field(Tcl_Interp *interp, Tcl_Obj *array, Tcl_Obj *dict, const char *name,
                        Tcl_Obj *value)
{
    if (!array)
        return dict_put(dict, obj_new_string(name), value);
    Tcl_Obj *index = obj_hold(obj_new_string(name));
    bool is_stored = var_set(interp, array, index, value, TCL_LEAVE_ERR_MSG) != NULL;
    obj_release(index);
    return is_stored;
}

static int store_status(Tcl_Interp *interp, Tcl_Obj *path, int flags, Tcl_Obj *array)
{
    struct stat status;
    if (!read_status(interp, path, flags, &status))
        return TCL_ERROR;
    Tcl_Obj *dict = array ? NULL : dict_new();
    if (dict)
        result_set(interp, dict);
    const struct {
        const char *name;
        int64_t value;
    } fields[] = {
        {"dev", (int64_t)status.st_dev},
        {"ino", (int64_t)status.st_ino},
        {"nlink", (int64_t)status.st_nlink},
        {"uid", status.st_uid},
        {"gid", status.st_gid},
        {"size", status.st_size},
        {"blocks", status.st_blocks},
        {"blksize", status.st_blksize},
        {"atime", status.st_atime},
        {"mtime", status.st_mtime},
        {"ctime", status.st_ctime},
        {"mode", status.st_mode},
    };
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        if (!store_field(interp, array, dict, fields[i].name, number_new_int(fields[i].value)))
            return TCL_ERROR;
    return store_field(interp, array, dict, "type", obj_new_string(file_type_name(status.st_mode)))
               ? TCL_OK
               : TCL_ERROR;
}

static int stat_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return store_status(interp, objv[1], 0, objc > 2 ? objv[2] : NULL);
}

static int lstat_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return store_status(interp, objv[1], AT_SYMLINK_NOFOLLOW, objc > 2 ? objv[2] : NULL);
}

/* Unlike utime, this keeps the other time to the nanosecond. */
static bool set_native_time(Tcl_Obj *path, int64_t seconds, bool is_access)
{
    char *native = path_native(NULL, obj_text(path));
    struct timespec chosen = {.tv_sec = seconds}, kept = {.tv_nsec = UTIME_OMIT},
                    both[] = {is_access ? chosen : kept, is_access ? kept : chosen};
    int error = native && utimensat(AT_FDCWD, native, both, 0) == 0 ? 0 : errno;
    memory_free(native);
    errno = error;
    return error == 0;
}

static int set_time(Tcl_Interp *interp, Tcl_Obj *path, Tcl_Obj *value, bool is_access,
                    const struct stat *old)
{
    int64_t seconds;
    if (number_get_wide(interp, value, &seconds) != TCL_OK)
        return TCL_ERROR;
    struct utimbuf times = {is_access ? seconds : old->st_atime,
                            is_access ? old->st_mtime : seconds};
    VFS_FILE(file, path);
    if (vfs_is_native(file) ? set_native_time(path, seconds, is_access)
                            : Tcl_FSUtime(path, &times) == 0)
        return TCL_OK;
    return native_fail(interp, "could not set %s time for file \"%s\"",
                       is_access ? "access" : "modification", obj_string(path));
}

static int get_or_set_time(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], bool is_access)
{
    struct stat status;
    if (!read_status(interp, objv[1], 0, &status))
        return TCL_ERROR;
    if (objc > 2 && (set_time(interp, objv[1], objv[2], is_access, &status) != TCL_OK ||
                     !read_status(interp, objv[1], 0, &status)))
        return TCL_ERROR;
    return result_set_int(interp, is_access ? status.st_atime : status.st_mtime);
}

static int atime_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return get_or_set_time(interp, objc, objv, true);
}

static int mtime_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return get_or_set_time(interp, objc, objv, false);
}

static const Builtin subcommands[] = {
    UNSAFE_BUILTIN("atime", atime_command, 1, 2, TEXTS, "name ?time?"),
    UNSAFE_BUILTIN("attributes", file_attributes_command, 1, MANY, TEXTS,
                   "name ?-option value ...?"),
    BUILTIN("channels", channels_command, 0, 1, PURE, "?pattern?"),
    UNSAFE_BUILTIN("copy", file_copy_command, 0, MANY, TEXTS, FILE_TRANSFER_USAGE),
    UNSAFE_BUILTIN("delete", file_delete_command, 0, MANY, TEXTS, NULL),
    UNSAFE_BUILTIN("dirname", dirname_command, 1, 1, PURE, "name"),
    UNSAFE_BUILTIN("executable", executable_command, 1, 1, PURE, "name"),
    UNSAFE_BUILTIN("exists", exists_command, 1, 1, PURE, "name"),
    UNSAFE_BUILTIN("extension", extension_command, 1, 1, PURE, "name"),
    UNSAFE_BUILTIN("isdirectory", isdirectory_command, 1, 1, PURE, "name"),
    UNSAFE_BUILTIN("isfile", isfile_command, 1, 1, PURE, "name"),
    BUILTIN("join", join_command, 1, MANY, PURE, "name ?name ...?"),
    UNSAFE_BUILTIN("link", file_link_command, 1, 3, TEXTS, "?-linktype? linkname ?target?"),
    UNSAFE_BUILTIN("lstat", lstat_command, 2, 2, TEXTS, "name varName"),
    UNSAFE_BUILTIN("mkdir", file_mkdir_command, 0, MANY, TEXTS, NULL),
    UNSAFE_BUILTIN("mtime", mtime_command, 1, 2, TEXTS, "name ?time?"),
    UNSAFE_BUILTIN("nativename", nativename_command, 1, 1, PURE, "name"),
    UNSAFE_BUILTIN("normalize", normalize_command, 1, 1, PURE, "name"),
    UNSAFE_BUILTIN("owned", owned_command, 1, 1, PURE, "name"),
    BUILTIN("pathtype", pathtype_command, 1, 1, PURE, "name"),
    UNSAFE_BUILTIN("readable", readable_command, 1, 1, PURE, "name"),
    UNSAFE_BUILTIN("readlink", file_readlink_command, 1, 1, PURE, "name"),
    UNSAFE_BUILTIN("rename", file_rename_command, 0, MANY, TEXTS, FILE_TRANSFER_USAGE),
    UNSAFE_BUILTIN("rootname", rootname_command, 1, 1, PURE, "name"),
    BUILTIN("separator", separator_command, 0, 1, PURE, "?name?"),
    UNSAFE_BUILTIN("size", size_command, 1, 1, PURE, "name"),
    BUILTIN("split", split_command, 1, 1, PURE, "name"),
    UNSAFE_BUILTIN("stat", stat_command, 2, 2, TEXTS, "name varName"),
    BUILTIN("system", system_command, 1, 1, PURE, "name"),
    UNSAFE_BUILTIN("tail", tail_command, 1, 1, PURE, "name"),
    UNSAFE_BUILTIN("tempfile", file_tempfile_command, 0, 2, TEXTS, "?nameVar? ?template?"),
    UNSAFE_BUILTIN("type", type_command, 1, 1, PURE, "name"),
    UNSAFE_BUILTIN("volumes", volumes_command, 0, 0, PURE, NULL),
    UNSAFE_BUILTIN("writable", writable_command, 1, 1, PURE, "name"),
    {0},
};

const Builtin file_commands[] = {
    {.name = "file", .subcommands = subcommands, .is_unsafe = true},
    {0},
};

static int home_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Buffer home = {0};
    if (!path_add_home(interp, objc > 1 ? obj_text(objv[1]) : TEXT(""), &home))
        return TCL_ERROR;
    Tcl_Obj *name = obj_from_buffer(&home), *tidy = path_join_all(1, &name);
    obj_free(name);
    return result_set(interp, tidy);
}

static int tildeexpand_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Buffer name = {0};
    if (obj_string(objv[1])[0] != '~')
        return result_set(interp, objv[1]);
    return path_expand_home(interp, obj_text(objv[1]), &name) ? result_set_buffer(interp, &name)
                                                              : TCL_ERROR;
}

const Builtin file9_commands[] = {
    UNSAFE_BUILTIN("home", home_command, 0, 1, PURE, "?user?"),
    UNSAFE_BUILTIN("lstat", lstat_command, 1, 2, TEXTS, "name ?varName?"),
    UNSAFE_BUILTIN("stat", stat_command, 1, 2, TEXTS, "name ?varName?"),
    UNSAFE_BUILTIN("tempdir", file_tempdir_command, 0, 1, TEXTS, "?template?"),
    UNSAFE_BUILTIN("tildeexpand", tildeexpand_command, 1, 1, PURE, "path"),
    {0},
};

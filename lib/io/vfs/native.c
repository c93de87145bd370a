/* The native file system, as a table. */
#include <sys/stat.h>
#include <unistd.h>
#include <utime.h>

#include "io/driver/file.h"
#include "io/file/files.h"
#include "io/file/native.h"
#include "io/file/path.h"
#include "io/vfs/vfs.h"
#include "platform/system.h"
#include "value/error.h"
#include "value/list.h"

static char *native_of(Tcl_Obj *path)
{
    return path_native(NULL, obj_text(path));
}

/* Frees the name, and gives a system call's answer. */
static int finish(char *native, bool is_done)
{
    int error = errno;
    memory_free(native);
    errno = error;
    return is_done ? 0 : -1;
}

static int claim(Tcl_Obj *path, ClientData *data UNUSED)
{
    return obj_is_empty(path) ? -1 : TCL_OK;
}

static int read_status(Tcl_Obj *path, Tcl_StatBuf *status)
{
    char *native = native_of(path);
    return finish(native, native && stat(native, status) == 0);
}

static int read_own_status(Tcl_Obj *path, Tcl_StatBuf *status)
{
    char *native = native_of(path);
    return finish(native, native && lstat(native, status) == 0);
}

static int check_access(Tcl_Obj *path, int mode)
{
    char *native = native_of(path);
    return finish(native, native && access(native, mode) == 0);
}

static int change_directory(Tcl_Obj *path)
{
    char *native = native_of(path);
    return finish(native, native && chdir(native) == 0);
}

static int set_times(Tcl_Obj *path, struct utimbuf *times)
{
    char *native = native_of(path);
    return finish(native, native && utime(native, times) == 0);
}

/* The functions that change files answer with a Tcl code. */
static int conclude(char *native, bool is_done)
{
    return finish(native, is_done) == 0 ? TCL_OK : TCL_ERROR;
}

static int create_directory(Tcl_Obj *path)
{
    char *native = native_of(path);
    return conclude(native, native && mkdir(native, ACCESSPERMS) == 0);
}

static int delete_file(Tcl_Obj *path)
{
    char *native = native_of(path);
    return conclude(native, native && unlink(native) == 0);
}

static int on_pair(Tcl_Obj *from, Tcl_Obj *to,
                   bool (*action)(const char *source, const char *target))
{
    char *source = native_of(from), *target = native_of(to);
    return conclude(source, finish(target, source && target && action(source, target)) == 0);
}

static int copy_file(Tcl_Obj *from, Tcl_Obj *to)
{
    return on_pair(from, to, files_copy);
}

static int rename_file(Tcl_Obj *from, Tcl_Obj *to)
{
    return on_pair(from, to, files_rename);
}

static bool name_culprit(bool is_done, Buffer *culprit, Tcl_Obj **name)
{
    int error = errno;
    if (!is_done && name)
        *name = obj_hold(native_to_obj(buffer_text(culprit).bytes));
    buffer_free(culprit);
    errno = error;
    return is_done;
}

static int copy_directory(Tcl_Obj *from, Tcl_Obj *to, Tcl_Obj **at_fault)
{
    Buffer culprit = {0};
    char *source = native_of(from), *target = native_of(to);
    bool is_done = name_culprit(source && target && files_copy_tree(source, target, &culprit),
                                &culprit, at_fault);
    finish(target, is_done);
    return conclude(source, is_done);
}

static int remove_directory(Tcl_Obj *path, int recursive, Tcl_Obj **at_fault)
{
    Buffer culprit = {0};
    char *native = native_of(path);
    return conclude(native,
                    name_culprit(native && files_remove_directory(native, recursive, &culprit),
                                 &culprit, at_fault));
}

static Tcl_Obj *read_or_make_link(Tcl_Obj *path, Tcl_Obj *to, int action)
{
    char *native = native_of(path);
    if (!native)
        return NULL;
    if (!to) {
        Tcl_Obj *contents = files_read_link(native);
        return finish(native, contents) == 0 ? obj_hold(contents) : NULL;
    }
    /* A relative symbolic link does not start from the working directory. */
    char *target =
        action & TCL_CREATE_SYMBOLIC_LINK ? path_encode(NULL, obj_text(to)) : native_of(to);
    bool is_done = target && files_make_link(native, target, action & TCL_CREATE_SYMBOLIC_LINK);
    finish(target, is_done);
    return finish(native, is_done) == 0 ? to : NULL;
}

static Tcl_Channel open_channel(Tcl_Interp *interp, Tcl_Obj *path, int flags, int permissions)
{
    return file_channel_open(interp, path, (Access){.flags = flags}, permissions);
}

static int match(Tcl_Interp *interp, Tcl_Obj *matches, Tcl_Obj *path, const char *pattern,
                 Tcl_GlobTypeData *types)
{
    if (types && types->type == TCL_GLOB_TYPE_MOUNT)
        return TCL_OK;
    if (pattern && *pattern)
        return files_match(interp, obj_text(path), text_of(pattern), types, matches);
    if (files_is_of_types(obj_text(path), types))
        list_append(matches, path);
    return error_if_spoiled(interp);
}

static Tcl_Obj *list_volumes(void)
{
    return obj_hold(list_new(1, (Tcl_Obj *[]){obj_new_text(TEXT("/"))}));
}

static const char *const *list_attributes(Tcl_Obj *path UNUSED, Tcl_Obj **names UNUSED)
{
    return files_attribute_names;
}

static int check_attribute(Tcl_Interp *interp, int index)
{
    return index >= 0 && index < FILES_ATTRIBUTE_COUNT
               ? TCL_OK
               : error_set(interp, NULL, "no file attribute has the index %d", index);
}

static int get_attribute(Tcl_Interp *interp, int index, Tcl_Obj *path, Tcl_Obj **value)
{
    if (check_attribute(interp, index) != TCL_OK)
        return TCL_ERROR;
    *value = files_get_attribute(interp, path, index);
    return *value ? TCL_OK : TCL_ERROR;
}

static int set_attribute(Tcl_Interp *interp, int index, Tcl_Obj *path, Tcl_Obj *value)
{
    return check_attribute(interp, index) == TCL_OK
               ? files_set_attribute(interp, path, index, value)
               : TCL_ERROR;
}

const Tcl_Filesystem native_filesystem = {
    .typeName = "native",
    .structureLength = sizeof(Tcl_Filesystem),
    .version = TCL_FILESYSTEM_VERSION_1,
    .pathInFilesystemProc = claim,
    .statProc = read_status,
    .accessProc = check_access,
    .openFileChannelProc = open_channel,
    .matchInDirectoryProc = match,
    .utimeProc = set_times,
    .linkProc = read_or_make_link,
    .listVolumesProc = list_volumes,
    .fileAttrStringsProc = list_attributes,
    .fileAttrsGetProc = get_attribute,
    .fileAttrsSetProc = set_attribute,
    .createDirectoryProc = create_directory,
    .removeDirectoryProc = remove_directory,
    .deleteFileProc = delete_file,
    .copyFileProc = copy_file,
    .renameFileProc = rename_file,
    .copyDirectoryProc = copy_directory,
    .lstatProc = read_own_status,
    .chdirProc = change_directory,
};

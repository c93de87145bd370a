/* A directory's entries: those that its own file system gives, and the mount points within it. */
#include "io/file/files.h"
#include "io/file/native.h"
#include "io/file/path.h"
#include "io/vfs/vfs.h"
#include "thread/ownership.h"
#include "value/error.h"
#include "value/list.h"

/* File systems spell the directory as they please, so only the last parts of their answers count.
 */
static Tcl_Obj *respell(Text directory, Tcl_Obj *match)
{
    Buffer name = {0};
    buffer_add(&name, directory);
    path_add_part(&name, path_last_part(obj_text(match)));
    return obj_from_buffer(&name);
}

static size_t position_in(Tcl_Obj *matches, size_t first, Tcl_Obj *name)
{
    const List *list = list_of(matches);
    while (first < list->count && !interrupt_is_due() && !obj_equal(list->items[first], name))
        first++;
    return first;
}

typedef struct Query {
    Text directory;
    Tcl_Obj *place, *pattern; /* the directory as a file system is given it */
    Tcl_GlobTypeData types;
    Tcl_Obj *matches;
    size_t first; /* of those that this query has added */
} Query;

/* A mount point hides the file that it is on, which is often the archive. */
static void add_mount_point(const Query *query, Tcl_Obj *mount)
{
    Tcl_Obj *name = obj_hold(respell(query->directory, mount));
    size_t at = position_in(query->matches, query->first, name);
    bool is_listed = at < list_of(query->matches)->count,
         is_wanted = !query->types.type || query->types.type & TCL_GLOB_TYPE_DIR;
    if (is_wanted && !is_listed)
        list_append(query->matches, name);
    else if (is_listed && !is_wanted && !interrupt_spoiled())
        list_splice(query->matches, at, 1, 0, &name);
    obj_release(name);
}

static void add_mount_points(const Query *query)
{
    Filesystems list;
    filesystems_list(&list);
    for (size_t i = 0; i < list.count && !interrupt_spoiled(); i++) {
        Tcl_FSMatchInDirectoryProc *match = list.items[i].table->matchInDirectoryProc;
        Tcl_Obj *found = obj_hold(list_new(0, NULL));
        if (match)
            callout_path_match(match, NULL, found, query->place, obj_string(query->pattern),
                               &(Tcl_GlobTypeData){.type = TCL_GLOB_TYPE_MOUNT});
        const List *mounts = list_get(NULL, found);
        for (size_t j = 0; mounts && j < mounts->count; j++)
            add_mount_point(query, mounts->items[j]);
        obj_release(found);
    }
}

static int add_entries(Tcl_Interp *interp, Query *query, File file, bool has_types)
{
    if (!file.system->matchInDirectoryProc)
        return TCL_OK;
    Tcl_Obj *found = obj_hold(list_new(0, NULL));
    int code = callout_path_match(file.system->matchInDirectoryProc, interp, found, file.path,
                                  obj_string(query->pattern), has_types ? &query->types : NULL);
    if (code != TCL_OK && code != TCL_ERROR)
        code = native_fail(interp, "couldn't read directory \"%s\"", obj_string(file.path));
    const List *entries = code == TCL_OK ? list_get(interp, found) : NULL;
    for (size_t i = 0; entries && i < entries->count && !interrupt_is_due(); i++)
        list_append(query->matches, respell(query->directory, entries->items[i]));
    obj_release(found);
    return entries ? TCL_OK : TCL_ERROR;
}

static int answer(Tcl_Interp *interp, Query *query, const Tcl_GlobTypeData *types)
{
    if (!Tcl_FSGetNormalizedPath(interp, query->place) || error_if_spoiled(interp) != TCL_OK)
        return TCL_ERROR;
    VFS_FILE(file, query->place);
    int code =
        vfs_is_native(file)
            ? files_match(interp, query->directory, obj_text(query->pattern), types, query->matches)
            : add_entries(interp, query, file, types && (types->type || types->perm));
    if (code == TCL_OK)
        add_mount_points(query);
    return code == TCL_OK ? error_if_spoiled(interp) : code;
}

int vfs_match(Tcl_Interp *interp, Text directory, Text pattern, const Tcl_GlobTypeData *types,
              Tcl_Obj *matches)
{
    if (!filesystems_exist())
        return files_match(interp, directory, pattern, types, matches);
    Buffer place = {0};
    path_join(&place, directory.length > 0 ? directory : TEXT("."));
    Query query = {.directory = directory,
                   .place = obj_hold(obj_from_buffer(&place)),
                   .pattern = obj_hold(obj_new_text(pattern)),
                   .types = types ? *types : (Tcl_GlobTypeData){0},
                   .matches = matches,
                   .first = list_of(matches)->count};
    int code = answer(interp, &query, types);
    obj_release(query.place);
    obj_release(query.pattern);
    return code;
}

static int test_virtual(Tcl_Interp *interp, File file, Tcl_GlobTypeData types, bool *fits)
{
    Tcl_FSMatchInDirectoryProc *match = file.system->matchInDirectoryProc;
    Tcl_Obj *found = obj_hold(list_new(0, NULL));
    int code = match ? callout_path_match(match, interp, found, file.path, NULL,
                                          types.type || types.perm ? &types : NULL)
                     : TCL_OK;
    *fits = code == TCL_OK && list_get(NULL, found) && list_of(found)->count > 0;
    obj_release(found);
    return code == TCL_ERROR ? TCL_ERROR : TCL_OK; /* any other says that it is not there */
}

int vfs_test_types(Tcl_Interp *interp, Text path, const Tcl_GlobTypeData *types, bool *fits)
{
    Tcl_Obj *name = filesystems_exist() ? obj_hold(obj_new_text(path)) : NULL;
    File file = name ? vfs_find_slowly(name) : (File){&native_filesystem, NULL};
    int code = TCL_OK;
    if (vfs_is_native(file))
        *fits = files_is_of_types(path, types);
    else
        code = test_virtual(interp, file, types ? *types : (Tcl_GlobTypeData){0}, fits);
    vfs_release(&file);
    obj_assign(&name, NULL);
    return code;
}

int Tcl_FSMatchInDirectory(Tcl_Interp *interp, Tcl_Obj *result, Tcl_Obj *pathPtr,
                           const char *pattern, Tcl_GlobTypeData *types)
{
    if (REFUSED(interp) || !list_get(interp, result))
        return TCL_ERROR;
    if (types && types->type == TCL_GLOB_TYPE_MOUNT)
        return TCL_OK;
    Text path = pathPtr ? obj_text(pathPtr) : TEXT("");
    if (pattern && *pattern)
        return vfs_match(interp, path, text_of(pattern), types, result);
    bool fits;
    if (vfs_test_types(interp, path, types, &fits) != TCL_OK)
        return TCL_ERROR;
    if (fits)
        list_append(result, pathPtr);
    return error_if_spoiled(interp);
}

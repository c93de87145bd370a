/* Choosing a directory's entries by name, type and permissions. */
#include "io/file/files.h"

#include <dirent.h>
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/file/native.h"
#include "io/file/path.h"
#include "text/glob.h"
#include "value/error.h"
#include "value/list.h"

static int type_of_mode(mode_t mode)
{
    switch (mode & S_IFMT) {
    case S_IFBLK:
        return TCL_GLOB_TYPE_BLOCK;
    case S_IFCHR:
        return TCL_GLOB_TYPE_CHAR;
    case S_IFDIR:
        return TCL_GLOB_TYPE_DIR;
    case S_IFIFO:
        return TCL_GLOB_TYPE_PIPE;
    case S_IFREG:
        return TCL_GLOB_TYPE_FILE;
    case S_IFLNK:
        return TCL_GLOB_TYPE_LINK;
    case S_IFSOCK:
        return TCL_GLOB_TYPE_SOCK;
    default:
        return 0;
    }
}

static bool has_permissions(const char *native, int wanted)
{
    struct stat status;
    int mode = (wanted & TCL_GLOB_PERM_R ? R_OK : 0) | (wanted & TCL_GLOB_PERM_W ? W_OK : 0) |
               (wanted & TCL_GLOB_PERM_X ? X_OK : 0);
    return stat(native, &status) == 0 && access(native, mode) == 0 &&
           !(wanted & TCL_GLOB_PERM_RONLY && status.st_mode & (S_IWUSR | S_IWGRP | S_IWOTH));
}

/* `known` is the type as the directory gave it, which mostly saves asking. */
static bool is_of_types(Text path, const Tcl_GlobTypeData *types, unsigned char known)
{
    int type = types ? types->type : 0,
        permissions = types ? types->perm & ~TCL_GLOB_PERM_HIDDEN : 0;
    if (!permissions && known != DT_UNKNOWN && (!type || known != DT_LNK))
        return !type || type & type_of_mode(DTTOIF(known));
    char *native = path_native(NULL, path);
    struct stat status;
    bool fits = native && lstat(native, &status) == 0;
    if (fits && type && !(type & type_of_mode(status.st_mode)))
        fits = S_ISLNK(status.st_mode) && stat(native, &status) == 0 &&
               type & type_of_mode(status.st_mode);
    fits = fits && (!permissions || has_permissions(native, permissions));
    memory_free(native);
    return fits;
}

bool files_is_of_types(Text path, const Tcl_GlobTypeData *types)
{
    Text name = path_last_part(path);
    bool is_hidden = name.length > 0 && name.bytes[0] == '.';
    return (is_hidden || !types || !(types->perm & TCL_GLOB_PERM_HIDDEN)) &&
           is_of_types(path, types, DT_UNKNOWN);
}

static int list_if_directory(Tcl_Interp *interp, Text directory, Buffer *entries)
{
    char *native = path_native(interp, directory.length > 0 ? directory : TEXT("."));
    if (!native)
        return TCL_ERROR;
    struct stat status;
    int code = TCL_OK;
    if (stat(native, &status) == 0 && S_ISDIR(status.st_mode) && !files_list(native, entries))
        code = native_fail(interp, "couldn't read directory \"%.*s\"", (int)directory.length,
                           directory.bytes);
    memory_free(native);
    return code;
}

int files_match(Tcl_Interp *interp, Text directory, Text pattern, const Tcl_GlobTypeData *types,
                Tcl_Obj *matches)
{
    bool wants_hidden = (types && types->perm & TCL_GLOB_PERM_HIDDEN) ||
                        (pattern.length > 0 && pattern.bytes[0] == '.') ||
                        (pattern.length > 1 && memcmp(pattern.bytes, "\\.", 2) == 0);
    Buffer entries = {0}, path = {0};
    int code = list_if_directory(interp, directory, &entries);
    FILES_FOR_EACH(name, &entries)
    {
        if (code != TCL_OK || interrupt_is_due())
            break;
        if ((name[0] == '.') != wants_hidden)
            continue;
        path.length = 0;
        buffer_add(&path, directory.length > 0 ? directory : TEXT("."));
        path_add_part(&path, TEXT(""));
        size_t start = path.length;
        native_decode(&path, text_of(name));
        if (interrupt_spoiled())
            break;
        Text whole = buffer_text(&path), last = text_between(whole.bytes + start, text_end(whole));
        if (glob_match(pattern, last, false) && is_of_types(whole, types, files_entry_type(name)))
            list_append(matches, obj_new_text(directory.length > 0 ? whole : last));
    }
    buffer_free(&entries);
    buffer_free(&path);
    return code == TCL_OK ? error_if_spoiled(interp) : code;
}

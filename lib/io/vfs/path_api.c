/* The public functions on file names. */
#include "io/file/path.h"
#include "io/vfs/vfs.h"
#include "thread/ownership.h"
#include "value/list.h"

static Tcl_Obj *translate(Tcl_Interp *interp, Text path)
{
    Buffer translated = {0};
    return path_translate(interp, path, &translated) ? obj_from_buffer(&translated) : NULL;
}

/* Frees the value. */
static char *move_to_dstring(Tcl_Obj *obj, Tcl_DString *target)
{
    if (!obj)
        return NULL;
    Text text = obj_text(obj);
    char *bytes = Tcl_DStringAppend(target, text.bytes, (int)text.length);
    obj_free(obj);
    return bytes;
}

int Tcl_FSConvertToPathType(Tcl_Interp *interp, Tcl_Obj *pathPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Tcl_Obj *translated = translate(interp, obj_text(pathPtr));
    obj_discard(translated);
    return translated ? TCL_OK : TCL_ERROR;
}

Tcl_Obj *Tcl_FSGetTranslatedPath(Tcl_Interp *interp, Tcl_Obj *pathPtr)
{
    if (REFUSED(interp))
        return NULL;
    Tcl_Obj *translated = translate(interp, obj_text(pathPtr));
    return translated ? obj_hold(translated) : NULL;
}

const char *Tcl_FSGetTranslatedStringPath(Tcl_Interp *interp, Tcl_Obj *pathPtr)
{
    if (REFUSED(interp))
        return NULL;
    Tcl_Obj *translated = translate(interp, obj_text(pathPtr));
    if (!translated)
        return NULL;
    Text text = obj_text(translated);
    char *copy = memcpy(Tcl_Alloc((unsigned)text.length + 1), text.bytes, text.length + 1);
    obj_free(translated);
    return copy;
}

char *Tcl_TranslateFileName(Tcl_Interp *interp, const char *name, Tcl_DString *bufferPtr)
{
    if (REFUSED(interp))
        return NULL;
    Tcl_DStringInit(bufferPtr);
    return move_to_dstring(translate(interp, text_of(name)), bufferPtr);
}

Tcl_Obj *Tcl_FSGetCwd(Tcl_Interp *interp)
{
    if (REFUSED(interp))
        return NULL;
    Tcl_Obj *directory = path_current_directory(interp);
    return directory ? obj_hold(directory) : NULL;
}

char *Tcl_GetCwd(Tcl_Interp *interp, Tcl_DString *cwdPtr)
{
    if (REFUSED(interp))
        return NULL;
    Tcl_DStringInit(cwdPtr);
    return move_to_dstring(path_current_directory(interp), cwdPtr);
}

int Tcl_FSEqualPaths(Tcl_Obj *firstPtr, Tcl_Obj *secondPtr)
{
    if (!firstPtr || !secondPtr)
        return firstPtr == secondPtr;
    if (obj_equal(firstPtr, secondPtr))
        return 1;
    Tcl_Obj *first = vfs_normalize(NULL, obj_text(firstPtr)),
            *second = vfs_normalize(NULL, obj_text(secondPtr));
    bool is_equal = first && second && obj_equal(first, second);
    obj_discard(first);
    obj_discard(second);
    return is_equal;
}

Tcl_PathType Tcl_GetPathType(const char *path)
{
    return path_is_absolute(text_of(path)) ? TCL_PATH_ABSOLUTE : TCL_PATH_RELATIVE;
}

Tcl_PathType Tcl_FSGetPathType(Tcl_Obj *pathPtr)
{
    return Tcl_GetPathType(obj_string(pathPtr));
}

Tcl_Obj *Tcl_FSJoinPath(Tcl_Obj *listObj, int elements)
{
    const List *parts = list_get(NULL, listObj);
    if (!parts)
        return NULL;
    return path_join_all(elements < 0 ? parts->count : size_min((size_t)elements, parts->count),
                         parts->items);
}

Tcl_Obj *Tcl_FSJoinToPath(Tcl_Obj *pathPtr, int objc, Tcl_Obj *const objv[])
{
    Buffer path = {0};
    if (pathPtr)
        path_join(&path, obj_text(pathPtr));
    for (int i = 0; i < objc; i++)
        path_join(&path, obj_text(objv[i]));
    return obj_from_buffer(&path);
}

char *Tcl_JoinPath(int argc, const char *const *argv, Tcl_DString *resultPtr)
{
    Buffer path = {0};
    for (int i = 0; i < argc; i++)
        path_join(&path, text_of(argv[i]));
    return move_to_dstring(obj_from_buffer(&path), resultPtr);
}

Tcl_Obj *Tcl_FSSplitPath(Tcl_Obj *pathPtr, int *lenPtr)
{
    Tcl_Obj *parts = path_split(obj_text(pathPtr));
    if (lenPtr)
        *lenPtr = (int)list_of(parts)->count;
    return parts;
}

void Tcl_SplitPath(const char *path, int *argcPtr, const char ***argvPtr)
{
    Tcl_Obj *parts = path_split(text_of(path));
    if (Tcl_SplitList(NULL, obj_string(parts), argcPtr, argvPtr) != TCL_OK)
        interrupt_spoil(SHORTAGE_MEMORY);
    obj_free(parts);
}

bool vfs_check_name(Tcl_Interp *interp, Tcl_Obj *path)
{
    int error = errno;
    bool is_sound = Tcl_FSConvertToPathType(interp, path) == TCL_OK;
    errno = error;
    return is_sound;
}

/*
 * The forms of a name that public functions lend for as long as the name lives, and so keep in it.
 * As directories and mounts change, they are worked out afresh each time. The exception is the copy
 * of a name that one operation gives a file system, which asks for them over and over.
 */
#include "io/file/native.h"
#include "io/file/path.h"
#include "io/vfs/vfs.h"
#include "thread/ownership.h"

typedef struct Forms {
    Tcl_Obj *native, *normal;
    const Tcl_Filesystem *system; /* the registered one that claims it, or NULL... */
    ClientData internal;          /* ...and what that makes of it */
    bool is_operand;              /* of an operation that began at this filesystems_version: */
    uint64_t version;
} Forms;

static void forget_claim(Forms *forms)
{
    const Tcl_Filesystem *system = forms->system;
    ClientData internal = forms->internal;
    forms->system = NULL;
    forms->internal = NULL;
    if (internal && system->freeInternalRepProc)
        callout_plain(system->freeInternalRepProc, internal);
}

static void free_forms(Tcl_Obj *obj)
{
    Forms *forms = obj->internalRep.twoPtrValue.ptr1;
    obj_assign(&forms->native, NULL);
    obj_assign(&forms->normal, NULL);
    forget_claim(forms);
    memory_free(forms);
}

static void copy_without_forms(Tcl_Obj *source UNUSED, Tcl_Obj *copy)
{
    copy->typePtr = NULL;
}

static const Tcl_ObjType path_type = {"path", free_forms, copy_without_forms, NULL, NULL};

/* They last until foreign code next runs. NULL if the command is spoiled. */
static Forms *forms_of(Tcl_Obj *path)
{
    if (!obj_keep_text(path))
        return NULL;
    if (path->typePtr != &path_type) {
        obj_set_type(path, &path_type);
        path->internalRep.twoPtrValue.ptr1 = NEW(Forms);
    }
    return path->internalRep.twoPtrValue.ptr1;
}

/* NULL unless they can be used again. */
static const Forms *settled_forms(const Tcl_Obj *path)
{
    const Forms *forms = path->typePtr == &path_type ? path->internalRep.twoPtrValue.ptr1 : NULL;
    return forms && forms->is_operand && forms->version == filesystems_version() ? forms : NULL;
}

/* What has been lent stays, if it is still right. */
static Tcl_Obj *lend(Tcl_Obj **kept, Tcl_Obj *fresh)
{
    if (!kept || !fresh) {
        obj_discard(fresh);
        return NULL;
    }
    if (*kept && obj_equal(*kept, fresh))
        obj_discard(fresh);
    else
        obj_assign(kept, fresh);
    return *kept;
}

Tcl_Obj *vfs_normalize(Tcl_Interp *interp, Text path)
{
    Tcl_Obj *normal = path_normalize(interp, path);
    if (!normal || path.length == 0 || !filesystems_exist())
        return normal;
    Filesystems list;
    filesystems_list(&list);
    obj_hold(normal);
    for (size_t i = 0; i < list.count && !interrupt_spoiled(); i++)
        if (list.items[i].table->normalizePathProc)
            callout_path_normalize(list.items[i].table->normalizePathProc, interp, normal, 0);
    Tcl_Obj *plain = obj_new_text(obj_text(normal));
    obj_release(normal);
    return plain;
}

Tcl_Obj *Tcl_FSGetNormalizedPath(Tcl_Interp *interp, Tcl_Obj *pathPtr)
{
    if (REFUSED(interp))
        return NULL;
    const Forms *settled = settled_forms(pathPtr);
    if (settled && settled->normal)
        return settled->normal;
    Tcl_Obj *normal = vfs_normalize(interp, obj_text(pathPtr));
    Forms *forms = normal ? forms_of(pathPtr) : NULL;
    return lend(forms ? &forms->normal : NULL, normal);
}

/* Asks the registered file systems, the newest first. Returns the one that claims it, or NULL. */
static const Tcl_Filesystem *find_claimant(Tcl_Obj *path)
{
    Filesystems list;
    filesystems_list(&list);
    Forms claim = {0};
    for (size_t i = 0; i < list.count && !claim.system && !obj_is_empty(path); i++) {
        const Tcl_Filesystem *system = list.items[i].table;
        claim.internal = NULL;
        if (system->pathInFilesystemProc && !interrupt_spoiled() &&
            callout_path_claim(system->pathInFilesystemProc, path, &claim.internal) != -1)
            claim.system = system;
    }
    const Tcl_Filesystem *claimant = claim.system;
    if (!claimant)
        return NULL;
    Forms *forms = forms_of(path);
    if (forms) {
        Forms former = *forms;
        forms->system = claim.system;
        forms->internal = claim.internal;
        claim = former;
    }
    forget_claim(&claim);
    return claimant;
}

File vfs_find_slowly(Tcl_Obj *path)
{
    Tcl_Obj *copy = obj_hold(obj_new_text(obj_text(path)));
    Forms *forms = forms_of(copy);
    if (forms) {
        forms->is_operand = true;
        forms->version = filesystems_version();
    }
    const Tcl_Filesystem *system = find_claimant(copy);
    if (system)
        return (File){system, copy};
    obj_release(copy);
    return (File){&native_filesystem, path};
}

void vfs_let_go(Tcl_Obj *value)
{
    int error = errno;
    obj_release(value);
    errno = error;
}

static bool is_native(Tcl_Obj *path)
{
    VFS_FILE(file, path);
    return vfs_is_native(file);
}

const void *Tcl_FSGetNativePath(Tcl_Obj *pathPtr)
{
    bool has_form = !native_has_nul(obj_text(pathPtr)) && is_native(pathPtr);
    errno = ENOENT;
    char *native = has_form ? path_native(NULL, obj_text(pathPtr)) : NULL;
    if (!native)
        return NULL;
    Forms *forms = forms_of(pathPtr);
    Tcl_Obj *kept = lend(forms ? &forms->native : NULL, obj_new_string(native));
    memory_free(native);
    return kept ? kept->bytes : NULL;
}

static ClientData create_internal(Tcl_Obj *path, const Tcl_Filesystem *system)
{
    Forms made = {.system = system,
                  .internal = callout_path_form(system->createInternalRepProc, path)};
    Forms *forms = forms_of(path);
    if (!forms || forms->internal) {
        forget_claim(&made);
        return forms && forms->system == system ? forms->internal : NULL;
    }
    forms->system = system;
    return forms->internal = made.internal;
}

ClientData Tcl_FSGetInternalRep(Tcl_Obj *pathPtr, const Tcl_Filesystem *fsPtr)
{
    if (fsPtr == &native_filesystem)
        return (ClientData)Tcl_FSGetNativePath(pathPtr);
    const Forms *settled = settled_forms(pathPtr);
    const Tcl_Filesystem *claimant =
        settled && settled->system ? settled->system : find_claimant(pathPtr);
    const Forms *forms = claimant && claimant == fsPtr ? forms_of(pathPtr) : NULL;
    if (!forms)
        return NULL;
    return forms->internal || !fsPtr->createInternalRepProc ? forms->internal
                                                            : create_internal(pathPtr, fsPtr);
}

/* It takes over the internal form, which for the native file system is a string from Tcl_Alloc. */
Tcl_Obj *Tcl_FSNewNativePath(const Tcl_Filesystem *fromFilesystem, ClientData clientData)
{
    if (fromFilesystem == &native_filesystem) {
        Tcl_Obj *path = native_to_obj(clientData);
        Tcl_Free(clientData);
        return path;
    }
    if (!fromFilesystem || !fromFilesystem->internalToNormalizedProc)
        return NULL;
    Tcl_Obj *path = callout_form_path(fromFilesystem->internalToNormalizedProc, clientData);
    if (path)
        forget_claim(&(Forms){.system = fromFilesystem, .internal = clientData});
    return path;
}

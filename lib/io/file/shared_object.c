#include "io/file/shared_object.h"

#include <dlfcn.h>
#include <stdlib.h>

#include "io/file/path.h"
#include "thread/ownership.h"
#include "value/error.h"

char *shared_object_native_name(Tcl_Interp *interp, Text file)
{
    char *native = path_native(interp, file), *absolute = native ? realpath(native, NULL) : NULL;
    if (!absolute)
        return native;
    memory_free(native);
    native = memory_copy_text(text_of(absolute));
    free(absolute);
    return native;
}

static const char *loader_complaint(void)
{
    const char *complaint = dlerror();
    return complaint ? complaint : "unknown error";
}

Tcl_LoadHandle shared_object_open(Tcl_Interp *interp, const char *file, const char *native,
                                  int flags)
{
    if (error_if_spoiled(interp) != TCL_OK)
        return NULL;
    Tcl_LoadHandle handle = dlopen(native, (flags & TCL_LOAD_GLOBAL ? RTLD_GLOBAL : RTLD_LOCAL) |
                                               (flags & TCL_LOAD_LAZY ? RTLD_LAZY : RTLD_NOW));
    if (!handle)
        error_set(interp, NULL, "couldn't load file \"%s\": %s", file, loader_complaint());
    return handle;
}

void *Tcl_FindSymbol(Tcl_Interp *interp, Tcl_LoadHandle handle, const char *symbol)
{
    if (REFUSED(interp))
        return NULL;
    void *address = dlsym(handle, symbol);
    if (!address)
        error_about(interp, "TCL LOOKUP LOAD_SYMBOL", text_of(symbol),
                    "cannot find symbol \"%s\": %s", symbol, loader_complaint());
    return address;
}

int Tcl_FSUnloadFile(Tcl_Interp *interp, Tcl_LoadHandle handlePtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    return dlclose(handlePtr) == 0
               ? TCL_OK
               : error_set(interp, NULL, "cannot unload: %s", loader_complaint());
}

int Tcl_LoadFile(Tcl_Interp *interp, Tcl_Obj *pathPtr, const char *const symv[], int flags,
                 void *procPtrs, Tcl_LoadHandle *handlePtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    char *native = shared_object_native_name(interp, obj_text(pathPtr));
    *handlePtr = native ? shared_object_open(interp, obj_string(pathPtr), native, flags) : NULL;
    memory_free(native);
    void **addresses = procPtrs;
    for (size_t i = 0; *handlePtr && symv && symv[i]; i++) {
        addresses[i] = Tcl_FindSymbol(interp, *handlePtr, symv[i]);
        if (!addresses[i]) {
            dlclose(*handlePtr);
            *handlePtr = NULL;
        }
    }
    return *handlePtr ? TCL_OK : TCL_ERROR;
}

static void close_handle(Tcl_LoadHandle handle)
{
    dlclose(handle);
}

int Tcl_FSLoadFile(Tcl_Interp *interp, Tcl_Obj *pathPtr, const char *sym1, const char *sym2,
                   Tcl_PackageInitProc **proc1Ptr, Tcl_PackageInitProc **proc2Ptr,
                   Tcl_LoadHandle *handlePtr, Tcl_FSUnloadFileProc **unloadProcPtr)
{
    void *addresses[2] = {0};
    if (REFUSED(interp) || Tcl_LoadFile(interp, pathPtr, (const char *[]){sym1, sym2, NULL}, 0,
                                        addresses, handlePtr) != TCL_OK)
        return TCL_ERROR;
    if (proc1Ptr)
        *proc1Ptr = (Tcl_PackageInitProc *)addresses[0];
    if (proc2Ptr)
        *proc2Ptr = (Tcl_PackageInitProc *)addresses[1];
    if (unloadProcPtr)
        *unloadProcPtr = close_handle;
    return TCL_OK;
}

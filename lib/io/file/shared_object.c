#include "io/file/shared_object.h"

#include <dlfcn.h>
#include <stdlib.h>

#include "io/file/path.h"
#include "thread/ownership.h"
#include "value/error.h"

char *shared_object_native_name(Tcl_Interp *interp, Text file)
{
    char *native = path_native(interp, file), *absolute = native ? realpath(native, NULL) : NULL;
    memory_free(native);
    if (!absolute)
        return path_encode(interp, file);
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

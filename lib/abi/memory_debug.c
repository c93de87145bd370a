/*
 * The functions for debugging memory. Those of TCL_MEM_DEBUG behave as in a Tcl that was built
 * without it; a sanitizer or valgrind does that job here.
 */
#include "thread/ownership.h"
#include "value/obj.h"

#define CALLED_FROM const char *file UNUSED, int line UNUSED

char *Tcl_DbCkalloc(unsigned int size, CALLED_FROM)
{
    return Tcl_Alloc(size);
}

char *Tcl_DbCkrealloc(char *ptr, unsigned int size, CALLED_FROM)
{
    return Tcl_Realloc(ptr, size);
}

char *Tcl_AttemptDbCkalloc(unsigned int size, CALLED_FROM)
{
    return Tcl_AttemptAlloc(size);
}

char *Tcl_AttemptDbCkrealloc(char *ptr, unsigned int size, CALLED_FROM)
{
    return Tcl_AttemptRealloc(ptr, size);
}

void Tcl_DbCkfree(char *ptr, CALLED_FROM)
{
    Tcl_Free(ptr);
}

Tcl_Obj *Tcl_DbNewObj(CALLED_FROM)
{
    return Tcl_NewObj();
}

void Tcl_DbIncrRefCount(Tcl_Obj *objPtr, CALLED_FROM)
{
    obj_hold(objPtr);
}

void Tcl_DbDecrRefCount(Tcl_Obj *objPtr, CALLED_FROM)
{
    Tcl_DecrRefCount(objPtr);
}

int Tcl_DbIsShared(Tcl_Obj *objPtr, CALLED_FROM)
{
    return obj_is_shared(objPtr);
}

/* Tcl's manual gives these three an effect only in a build with TCL_MEM_DEBUG. */

int Tcl_DumpActiveMemory(const char *fileName UNUSED)
{
    return TCL_OK;
}

void Tcl_ValidateAllMemory(CALLED_FROM)
{
}

void Tcl_InitMemory(Tcl_Interp *interp)
{
    (void)REFUSED(interp);
}

/* Stock Tcl describes each cache of its allocator. Here there is one: the calling thread's. */
void Tcl_GetMemoryInfo(Tcl_DString *dsPtr)
{
    Buffer element = {0};
    buffer_format(&element, "thread%p {%td}", (void *)Tcl_GetCurrentThread(), memory_used());
    Tcl_DStringAppendElement(dsPtr, buffer_text(&element).bytes);
    buffer_free(&element);
}

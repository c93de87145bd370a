/* Handles: weak references, which read as NULL once their owner has freed them. */
#include "abi/private/api.h"

#include "base/memory.h"

typedef struct Handle {
    void *target;   /* a TclHandle points here */
    size_t holders; /* the owner, and each that has preserved it */
} Handle;

TclHandle TclHandleCreate(void *ptr)
{
    Handle *handle = NEW(Handle);
    *handle = (Handle){ptr, 1};
    return &handle->target;
}

TclHandle TclHandlePreserve(TclHandle handle)
{
    CONTAINER_OF(handle, Handle, target)->holders++;
    return handle;
}

void TclHandleRelease(TclHandle handle)
{
    Handle *whole = CONTAINER_OF(handle, Handle, target);
    if (--whole->holders == 0)
        memory_free(whole);
}

void TclHandleFree(TclHandle handle)
{
    *handle = NULL;
    TclHandleRelease(handle);
}

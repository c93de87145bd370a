/*
 * Tcl_DString. Its functions cannot report failure: one that runs out of memory spoils the command
 * and leaves the string as it was. Tcl_DStringSetLength, whose caller is about to write to the
 * space, is the exception, and behaves like Tcl_Alloc.
 */
#include <tcl.h>

#include "base/interrupt.h"
#include "base/memory.h"
#include "text/element.h"

static bool is_static(const Tcl_DString *ds)
{
    return ds->string == ds->staticSpace;
}

static void adopt(Tcl_DString *ds, char *block)
{
    if (is_static(ds))
        memcpy(block, ds->staticSpace, (size_t)ds->length + 1);
    ds->string = block;
    ds->spaceAvl = (int)size_min(memory_capacity(block), INT_MAX);
}

/* Makes room for `extra` more bytes. `source` may point into the string, and then moves with it. */
static bool reserve(Tcl_DString *ds, size_t extra, Text *source)
{
    size_t size = (size_t)ds->length + extra + 1;
    if (size <= (size_t)ds->spaceAvl)
        return true;
    if (size > LENGTH_LIMIT)
        return interrupt_spoil(SHORTAGE_LENGTH);
    size_t offset = (uintptr_t)source->bytes - (uintptr_t)ds->string;
    char *block = memory_try_grow(is_static(ds) ? NULL : ds->string, size);
    if (!block)
        return false;
    adopt(ds, block);
    if (offset <= (size_t)ds->length)
        source->bytes = block + offset;
    return true;
}

static char *set_length(Tcl_DString *ds, size_t length)
{
    ds->length = (int)length;
    ds->string[length] = '\0';
    return ds->string;
}

static Text text_of_dstring(const Tcl_DString *ds)
{
    return (Text){ds->string, (size_t)ds->length};
}

void Tcl_DStringInit(Tcl_DString *dsPtr)
{
    dsPtr->string = dsPtr->staticSpace;
    dsPtr->spaceAvl = TCL_DSTRING_STATIC_SIZE;
    set_length(dsPtr, 0);
}

void Tcl_DStringFree(Tcl_DString *dsPtr)
{
    if (!is_static(dsPtr))
        memory_free(dsPtr->string);
    Tcl_DStringInit(dsPtr);
}

char *Tcl_DStringAppend(Tcl_DString *dsPtr, const char *bytes, int length)
{
    Text text = text_from_api(bytes, length);
    if (!reserve(dsPtr, text.length, &text))
        return dsPtr->string;
    memmove(dsPtr->string + dsPtr->length, text.bytes, text.length);
    return set_length(dsPtr, (size_t)dsPtr->length + text.length);
}

char *Tcl_DStringAppendElement(Tcl_DString *dsPtr, const char *element)
{
    Text text = text_from_api(element, -1), list = text_of_dstring(dsPtr);
    bool needs_space = element_needs_space(list), is_first = element_is_first(list);
    Quoting quoting = element_quoting(text, is_first);
    if (!reserve(dsPtr, element_room(text, quoting) + 1, &text))
        return dsPtr->string;
    size_t length = list.length;
    if (needs_space)
        dsPtr->string[length++] = ' ';
    return set_length(dsPtr,
                      length + element_write(text, quoting, is_first, dsPtr->string + length));
}

void Tcl_DStringStartSublist(Tcl_DString *dsPtr)
{
    Tcl_DStringAppend(dsPtr, element_needs_space(text_of_dstring(dsPtr)) ? " {" : "{", -1);
}

void Tcl_DStringEndSublist(Tcl_DString *dsPtr)
{
    Tcl_DStringAppend(dsPtr, "}", 1);
}

void Tcl_DStringSetLength(Tcl_DString *dsPtr, int length)
{
    if (length >= dsPtr->spaceAvl) {
        size_t roomy =
            size_min((size_t)dsPtr->spaceAvl + (size_t)dsPtr->spaceAvl / 2, LENGTH_LIMIT);
        unsigned size = (unsigned)size_max((size_t)length + 1, roomy);
        adopt(dsPtr, Tcl_Realloc(is_static(dsPtr) ? NULL : dsPtr->string, size));
    }
    set_length(dsPtr, length < 0 ? 0 : (size_t)length);
}

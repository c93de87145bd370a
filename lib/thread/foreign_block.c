#include "thread/foreign_block.h"

#include "thread/ownership.h"

COLD static void report(const char *function, const void *caller, const char *kind,
                        const void *pointer)
{
    Finding finding = {.fault = FAULT_FOREIGN_BLOCK, .function = function, .goes_ahead = true};
    ownership_raise(&finding, caller, kind, pointer,
                    "did not come from Tcl_Alloc, or has been freed");
}

void foreign_block_report(const char *function, const void *caller, const void *pointer)
{
    report(function, caller, "block", pointer);
}

bool foreign_block_check(const char *function, const void *caller, const char *kind,
                         const void *pointer)
{
    if (likely(!pointer || memory_is_block(pointer)))
        return false;
    report(function, caller, kind, pointer);
    return true;
}

void foreign_block_replace_bytes(const char *function, const void *caller, Tcl_Obj *value)
{
    const char *foreign = value->bytes;
    value->bytes = memory_copy_text(text_from_api(foreign, value->length));
    report(function, caller, "a value's bytes at", foreign);
}

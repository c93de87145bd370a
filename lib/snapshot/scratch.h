/*
 * A scratch scope is where an extension starts again in a copy. Its start-up has to run in the
 * copy's own interpreter, whose address it keeps; but what it does to script state is in the image
 * already, and may have been changed since, by the model or by the copy. So for that while the
 * interpreter has other namespaces, objects, packages and aliases: those of a second, equally lazy
 * thawing of the image, less whatever has a name that this start-up first used. They are then
 * thrown away, but for what snapshot/transfer.h takes out.
 *
 * Channels, associated data and limits stay the interpreter's own throughout.
 */
#ifndef HEDDLE_SNAPSHOT_SCRATCH_H
#define HEDDLE_SNAPSHOT_SCRATCH_H

#include "snapshot/thaw.h"

#define EXCHANGE(a, b)            \
    do {                          \
        __auto_type former = (a); \
        (a) = (b);                \
        (b) = former;             \
    } while (0)

typedef struct Scratch {
    Copy *outside;   /* the copy's own state */
    uint32_t number; /* of the manifest that it is for */

    /* Of whichever scope the interpreter is not in. */
    Namespace *global;
    Frame *frame;
    InterpPart *parts[INTERP_PART_COUNT];
    Recording recording;
    Tcl_Obj *script_file, *error_stack;
    InlineSet tainted;
    int depth_limit;
    bool is_safe, has_blind_watchers;
} Scratch;

/* Makes one, and enters it. */
void scratch_open(Scratch *scratch, Copy *copy, uint32_t number);

/* Leaves it, or enters it again. */
void scratch_switch(Scratch *scratch);

/* From outside. Deletes all that is in it, as the end of an interpreter would: no script runs. */
void scratch_close(Scratch *scratch);

static inline bool scratch_is_for(const Copy *copy, uint32_t number)
{
    return unlikely(copy->scratch) && copy->scratch->number == number;
}

/*
 * Whether the global built-ins are as they were at first, however the model has since replaced or
 * hidden them. Not in a safe interpreter, whose procedures might not be trusted with them.
 */
static inline bool scratch_has_stock_commands(const Copy *copy)
{
    return unlikely(copy->scratch) && !copy->image->is_safe;
}

/* The procedure, in a scratch scope, of an initializer's command. Its data is the FrozenCommand. */
Tcl_ObjCmdProc scratch_call_outside;

#endif

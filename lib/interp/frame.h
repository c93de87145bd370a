/* Frames: the levels that `uplevel` and `info level` count. Each is a scope for variables. */
#ifndef HEDDLE_INTERP_FRAME_H
#define HEDDLE_INTERP_FRAME_H

#include "base/hooks.h"
#include "interp/cell.h"

/* The names of a procedure's compiled locals, parameters first. */
typedef struct Layout {
    uint64_t stamp;
    size_t count;
    Tcl_Obj **names;
    const uint8_t *marks; /* layout_mark of each, to find one quickly */
    Tcl_Obj *positions;   /* if there are many: a dictionary from each name to an int */
} Layout;

static inline uint8_t layout_mark(Text name)
{
    return name.length ? (uint8_t)(name.length * 37 + (size_t)name.bytes[0] * 11 +
                                   (size_t)text_end(name)[-1])
                       : 0;
}

/* A procedure's locals that the compiler did not see. */
typedef struct ExtraLocals {
    Tcl_HashTable table;
    uint64_t stamp; /* changes when one that is in a cache goes */
} ExtraLocals;

typedef struct Frame Frame;

/* The first member of whatever a kind of procedure, such as a method, attaches to its frame. */
typedef struct FrameContext {
    /* Gives the variable that a local of this name stands for, or NULL. May itself be NULL. */
    struct Tcl_Var_ *(*resolve)(struct FrameContext *context, Text name);
    /* Adds the line of errorInfo that says which body failed. */
    void (*add_place)(Tcl_Interp *interp, const Frame *frame);
} FrameContext;

struct Frame {
    struct Namespace *ns;
    Frame *caller;        /* one level up */
    Frame *previous;      /* what was innermost before; not `caller` if that did an `uplevel` */
    const Layout *layout; /* NULL unless this is a procedure's frame */
    Cell *locals;
    ExtraLocals *extra_locals; /* or NULL */
    struct Proc *proc;
    FrameContext *context;
    Tcl_Obj *tailcall; /* what is to run when the procedure has returned */

    /* The call: its words in `objv`; or, when the VM made it directly, `name` and `arguments`. */
    Tcl_Obj *const *objv;
    Tcl_Obj *name;
    union {
        const Cell *arguments;
        const struct Activation *opener; /* of one that is no procedure's: whose command made it */
    };
    uint32_t word_count;
    int level;
};

/* Enters a namespace, as `namespace eval` does. The words are borrowed until frame_pop. */
void frame_push(Tcl_Interp *interp, Frame *frame, struct Namespace *ns, size_t objc,
                Tcl_Obj *const objv[]);
void frame_pop(Tcl_Interp *interp, Frame *frame);

/* One of the words of a procedure's call, if it is there and is boxed; otherwise NULL. */
Tcl_Obj *frame_word(const Frame *frame, size_t position);

/* The call, as a new list. */
Tcl_Obj *frame_words(const Frame *frame);

/* Names the procedures that the thread is in. It changes nothing, and needs no memory. */
void frame_list_procedures(Procedures *procedures);

/* The frame at an absolute level, among the current one and its callers; or NULL. */
Frame *frame_at_level(const Tcl_Interp *interp, int64_t level);

/*
 * Reads the optional level of `upvar` or `uplevel`. If `word` is NULL or does not look like a
 * level, that is 1 and *is_level is false. Returns the frame, or NULL with an error.
 */
Frame *frame_from_level(Tcl_Interp *interp, Tcl_Obj *word, bool *is_level);

/* The same without the error. */
Frame *frame_named(const Tcl_Interp *interp, Tcl_Obj *word, bool *is_level);

#endif

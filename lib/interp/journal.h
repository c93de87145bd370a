/*
 * The journal of an interpreter that has a checkpoint: what must be done to get back to it.
 *
 * All that existed at the checkpoint is *guarded*. Code that is about to change a guarded thing
 * tells the journal, which saves its state and lifts the guard; so later changes, and all reading,
 * cost nothing. What is made meanwhile is listed until it is deleted. Without a checkpoint nothing
 * is guarded.
 *
 * This is the side that the interpreter sees. snapshot/undo.h has the records.
 */
#ifndef HEDDLE_INTERP_JOURNAL_H
#define HEDDLE_INTERP_JOURNAL_H

#include "interp/interp.h"

struct Array;
struct Channel;
struct Tcl_Object_;

/* Of a command, a namespace or an object. A variable has flags in its place. */
typedef enum __attribute__((packed)) Standing {
    STANDING_NEW, /* it is younger than the checkpoint, if there is one */
    STANDING_GUARDED,
    STANDING_SAVED,
} Standing;

typedef struct Journal Journal;
typedef struct Change Change;

/* The steps of a rollback, in order. Any may be NULL. */
typedef struct ChangeKind {
    /* Takes what is old out of the reach of what is about to be deleted. */
    void (*protect)(Journal *journal, Change *change);
    /* Deletes what is new. Scripts may run, and change more; so it may be called again. */
    void (*clean)(Journal *journal, Change *change);
    /* Brings the saved state back. The newest change goes first, and no script runs. */
    void (*undo)(Journal *journal, Change *change);
    /* Also when the checkpoint is given up, and nothing is undone. The journal then frees it. */
    void (*release)(Journal *journal, Change *change);
} ChangeKind;

/* The first member of each record. */
struct Change {
    Change *older;
    const ChangeKind *kind;
};

/* Something that has been made since the checkpoint, on a ring. */
typedef struct Made {
    struct Made *next, *previous;
    MemberKind kind;
    union {
        struct Tcl_Command_ *command;
        struct Tcl_Var_ *var;
        struct Namespace *ns;
    };
} Made;

/* What the checkpoint does for the layers below it. They run no script, unless noted. */
typedef struct Recorder {
    void (*save_variable)(Journal *journal, struct Tcl_Var_ *var);
    void (*variable_leaving)(Journal *journal, struct Tcl_Var_ *var); /* its table */
    void (*array_adding)(Journal *journal, struct Array *array, Text index);
    void (*save_array)(Journal *journal, struct Array *array); /* its searches and its default */
    void (*save_command)(Journal *journal, struct Tcl_Command_ *command);
    void (*command_ending)(Journal *journal, struct Tcl_Command_ *command);
    void (*save_namespace)(Journal *journal, struct Namespace *ns);
    void (*namespace_ending)(Journal *journal, struct Namespace *ns);
    void (*save_object)(Journal *journal, struct Tcl_Object_ *object);
    void (*using_channels)(Journal *journal);
    void (*channel_leaving)(Journal *journal, const struct Channel *channel); /* its table */
    /* The option is a driver's, whose scripts may run; or NULL for any of the common ones. */
    void (*channel_configuring)(Journal *journal, struct Channel *channel, const char *option);
    void (*close)(Journal *journal); /* the interpreter is being deleted */
} Recorder;

struct Journal {
    const Recorder *recorder;
    Tcl_Interp *interp;
    Change *newest;
    Made made;             /* the head of the ring; the oldest is next */
    Tcl_Obj *failure;      /* why there is no way back, or NULL... */
    Tcl_Obj *failure_code; /* ...and the errorCode for that */
    Tcl_Obj *environment;  /* a dictionary of what is private (io/file/environment.h), or NULL */
    uint64_t era;          /* a stamp, renewed by each checkpoint and each rollback */
};

/* The nearest journal of an interpreter and its ancestors, which answers for it; or NULL. */
static inline Journal *journal_over(const Tcl_Interp *interp)
{
    while (interp && !interp->journal)
        interp = interp->parent;
    return interp ? interp->journal : NULL;
}

/* A new record, zeroed but for its first member. */
#define JOURNAL_ADD(journal, Type, kind) ((Type *)journal_add((journal), (kind), sizeof(Type)))
__attribute__((returns_nonnull)) Change *journal_add(Journal *journal, const ChangeKind *kind,
                                                     size_t size);

/* The caller fills in the thing itself, and calls the second when that is deleted. */
__attribute__((returns_nonnull)) Made *journal_add_made(Journal *journal, MemberKind kind);
void journal_remove_made(Made *made);

/*
 * Notes that a rollback must fail with `WHAT "NAME" HAPPENING`, unless it has a reason already.
 * The name may be NULL, and is freed if nobody holds it.
 */
COLD void journal_fail(Journal *journal, const char *what, Tcl_Obj *name, const char *happening);

/* An error if a checkpoint answers for the interpreter. `action` is on what is not its own. */
int journal_refuse(Tcl_Interp *interp, const char *action);

#endif

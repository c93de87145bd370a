/*
 * The interpreter. Only its owning thread touches anything past `head`, the one exception being
 * `cancel`. What not every interpreter needs is kept in parts, made on first use.
 */
#ifndef HEDDLE_INTERP_INTERP_H
#define HEDDLE_INTERP_INTERP_H

#include "compile/inlined.h"
#include "interp/frame.h"
#include "thread/ownership.h"

/* All that goes with a result besides its value: the raw material of the return options. */
typedef struct Outcome {
    Tcl_Obj *options; /* as given to `return`, less -code and -level */
    Tcl_Obj *error_code, *error_info, *error_stack;
    int return_code;  /* what TCL_RETURN turns into... */
    int extra_levels; /* ...after leaving this many more procedures than one */
    bool is_logged;   /* error_info already covers the command that failed */
    bool is_withheld; /* nothing is added to error_stack */
    bool is_set;      /* some member is not zero */
} Outcome;

/* The state of one line of execution. A coroutine swaps it, and the interpreter's `frame`. */
typedef struct Machine {
    struct Activation *activation; /* the innermost running code */
    Frame *called;   /* the innermost frame, which `uplevel` does not change; or NULL */
    char *top, *end; /* the free part of the VM's stack */
    struct StackChunk *chunk;
    const struct Rewrite *rewrite;
    const struct ListCall *list_call;         /* the innermost script that runs as a list */
    const struct ExpandedCall *expanded_call; /* the innermost command that starts with {*} */
    struct BodyCall *body_call; /* the innermost script that may be merged (vm/merged.h) */
    struct Coroutine *coroutine;
    const struct Activation
        *floor; /* the coroutine's first code, if it may yield by leaving the loop that runs that */
    struct Callback *callbacks; /* pushed by Tcl_NR*, and not yet run */
    int barriers;               /* calls under way that a coroutine cannot yield across */
    int depth;                  /* of nested commands */
} Machine;

/* The machine that resumed this one, and is waiting for it; NULL if this is no coroutine's. */
static inline const Machine *machine_resumer(const Machine *machine)
{
    return (const Machine *)machine->coroutine; /* which starts with it */
}

/* What a namespace has. An entry's value is the Command or the Namespace; a Var has its own. */
typedef enum MemberKind { MEMBER_COMMAND, MEMBER_VARIABLE, MEMBER_CHILD, MEMBER_KINDS } MemberKind;

/* In the order of closing. The first closes before commands and variables go, the rest after. */
typedef enum InterpPartKind {
    INTERP_PART_RELATIVES, /* children, aliases and hidden commands */
    INTERP_PART_COROUTINES,
    INTERP_PART_ASSOCIATED,
    INTERP_PART_EVENTS,
    INTERP_PART_BACKGROUND_ERRORS,
    INTERP_PART_CHANNELS,
    INTERP_PART_OO,
    INTERP_PART_TRACES,
    INTERP_PART_PACKAGES,
    INTERP_PART_MATH,
    INTERP_PART_SOURCES,
    INTERP_PART_LIMITS,
    INTERP_PART_STACK,
    INTERP_PART_WALKS,
    INTERP_PART_CLAIMS,
    INTERP_PART_LOCKS,
    INTERP_PART_ROLLBACK_HANDLERS,
    INTERP_PART_MANIFESTS,
    INTERP_PART_BLUEPRINT,
    INTERP_PART_COUNT
} InterpPartKind;

/* The first member of each part. */
typedef struct InterpPart {
    void (*close)(Tcl_Interp *interp, struct InterpPart *part); /* the interpreter then frees it */
} InterpPart;

/* Why errors cannot be caught at present. */
typedef enum Unwinding {
    UNWINDING_LIMIT = 1 << 0,
    UNWINDING_CANCEL = 1 << 1,
    UNWINDING_COROUTINE = 1 << 2, /* a suspended coroutine is being deleted */
} Unwinding;

struct Tcl_Interp {
    InterpHead head;
    ThreadState *state; /* its owner's */
    Tcl_Obj *result;    /* NULL stands for the empty string */
    Outcome outcome;
    Frame *frame; /* where variables are looked up */
    Machine machine;
    int depth_limit;
    unsigned unwinding;
    uint64_t command_count;
    uint64_t command_ceiling; /* the count past which the limits on commands are to be checked */
    int polls_left;           /* until the time limits are, in POLL_COSTs */
    Tcl_Obj *tailcall; /* left by a procedure, for eval_settle: a namespace's name, then words */

    /* A cache is valid while the stamp that it was made under is current. */
    uint64_t call_stamp;     /* call sites */
    uint64_t name_stamp;     /* values that name commands */
    uint64_t variable_stamp; /* namespace variables */
    uint64_t named_stamp;    /* values that name those, together with variable_stamp */
    uint64_t inline_stamp;   /* what is shadowed */
    uint64_t *cached_names;  /* a Bloom filter of the commands in caches, or NULL */
    bool has_fallback_cache; /* some variable was cached that a new one could hide */
    InlineSet tainted;       /* shadowed everywhere and for good */
    unsigned watchers;       /* traces that must see every command; all is shadowed meanwhile */
    unsigned walks;          /* of absolute names of namespaces, until there is a cache of them */
    uint32_t last_ordinal;   /* of commands */
    unsigned waking;         /* members are being made from a seed, which changes no meaning */
    bool counts_commands;    /* even those in line, as a command limit needs */

    /* Runs a command in place of eval_unwatched while it is watched, or there are watchers. */
    int (*watch)(Tcl_Interp *interp, Tcl_Command command, size_t objc, Tcl_Obj *const objv[]);

    struct Namespace *global;
    Frame global_frame;
    Tcl_Obj *last_error_stack;
    struct Tcl_Var_ *error_variables[2]; /* errorCode and errorInfo, or NULL... */
    uint64_t error_variables_stamp;      /* ...under this variable_stamp */
    Tcl_Obj *script_file;                /* `info script`, or NULL */

    Tcl_Interp *parent;
    Tcl_Interp *next, **link; /* in the registry's list */
    unsigned holders;
    bool is_deleted, is_closing, is_safe, allows_exceptions;
    uint64_t last_command; /* once it is deleted: the count of the last that may finish */

    /* For interp/poll.h and the modules behind it. */
    struct Cancel *_Atomic cancel; /* asked for, by any thread */
    struct Cancel *cancelling;     /* seen by the owner */
    uint64_t commands_reported;    /* to the limits of its ancestors */
    ptrdiff_t memory_held;         /* with its descendants, as of the last switch */
    ptrdiff_t memory_peak;         /* the most that this has been */
    ptrdiff_t memory_floor;        /* the least that the thread has used since it was made */

    struct Journal *journal;   /* NULL unless it has a checkpoint */
    struct Manifest *manifest; /* that is being written (interp/manifest.h), or NULL */
    uint32_t maker;            /* the number of the manifest whose extension is running, or zero */
    InterpPart *parts[INTERP_PART_COUNT];

    const char *lent_result; /* head.string_result, when that is merely the result's own string */
    char result_space[TCL_RESULT_SIZE + 1];
};

/* An interpreter with an empty global namespace. Tcl_CreateInterp gives it the built-ins. */
Tcl_Interp *interp_new(void);

__attribute__((returns_nonnull)) InterpPart *
interp_add_part(Tcl_Interp *interp, InterpPartKind kind, size_t size,
                void (*close)(Tcl_Interp *, InterpPart *));

/* Closes and frees a part. False if there was none. */
bool interp_close_part(Tcl_Interp *interp, InterpPartKind kind);

/* The interpreter's part, zeroed on first use. */
#define INTERP_PART(interp, kind, Type, close)              \
    ((Type *)((interp)->parts[kind] ? (interp)->parts[kind] \
                                    : interp_add_part((interp), (kind), sizeof(Type), (close))))

/* A held interpreter may be deleted, but is not taken apart until it is released. */
static inline void interp_hold(Tcl_Interp *interp)
{
    interp->holders++;
}

void interp_dismantle(Tcl_Interp *interp);

static inline void interp_release(Tcl_Interp *interp)
{
    if (--interp->holders == 0 && unlikely(interp->is_deleted))
        interp_dismantle(interp);
}

/* Whether it is `ancestor`, or below it. The latter is only compared, so it may be gone. */
static inline bool interp_descends_from(const Tcl_Interp *interp, const Tcl_Interp *ancestor)
{
    while (interp && interp != ancestor)
        interp = interp->parent;
    return interp != NULL;
}

/* Whether no evaluation is under way in it. */
static inline bool interp_is_idle(const Tcl_Interp *interp)
{
    return interp->machine.depth == 0 && !interp->machine.activation;
}

/* Deletes those of this thread's interpreters that other threads handed over, but for `spared` and
 * any in use. */
void interp_collect_handed_over(const Tcl_Interp *spared);

#endif

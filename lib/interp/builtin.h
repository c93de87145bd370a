/*
 * Built-in commands are rows of static tables, one table for each family. A row gives the arity
 * and the usage, so "wrong # args" is produced in one place; and what the command needs of its
 * arguments, so that it never acts on one that is spoiled. commands/families.h lists the families.
 */
#ifndef HEDDLE_INTERP_BUILTIN_H
#define HEDDLE_INTERP_BUILTIN_H

#include "interp/needs.h"
#include "interp/result.h"
#include "value/error.h"

/* objv[0] is the command's name, or the subcommand's. The caller holds every word. */
typedef int BuiltinProc(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[]);

struct Call;

/* Makes a call into an activation, or declines with NULL (vm/start.h). `data` is the command's. */
typedef struct Activation *Starter(ClientData data, Tcl_Interp *interp, struct Call *call);

enum { MANY = -1 };

/* A table ends with {0}. Subcommands are sorted by name. */
typedef struct Builtin {
    const char *name;
    BuiltinProc *proc;
    Starter *start;     /* or NULL */
    int8_t least, most; /* arguments */
    bool is_unsafe;     /* hidden in a safe interpreter */
    bool is_exact;      /* an ensemble whose subcommands cannot be abbreviated */
    bool suspends;      /* it is how a coroutine usually yields */
    bool edits; /* may change an unshared first argument into its result: wholly, or not at all */
    const char *needs;                 /* of the arguments (interp/needs.h) */
    const char *usage;                 /* the arguments, or NULL if there are none */
    const struct Builtin *subcommands; /* in place of all that: an ensemble, over ::tcl::NAME */
} Builtin;

#define BUILTIN_FIELDS(name_, proc_, least_, most_, needs_, usage_)                          \
    .name = (name_), .proc = (proc_), .least = (least_), .most = (most_), .needs = (needs_), \
    .usage = (usage_)
#define BUILTIN(...)                \
    {                               \
        BUILTIN_FIELDS(__VA_ARGS__) \
    }
#define UNSAFE_BUILTIN(...)                            \
    {                                                  \
        BUILTIN_FIELDS(__VA_ARGS__), .is_unsafe = true \
    }
#define EDITING_BUILTIN(...)                       \
    {                                              \
        BUILTIN_FIELDS(__VA_ARGS__), .edits = true \
    }
#define STARTING_BUILTIN(start_, ...)                  \
    {                                                  \
        BUILTIN_FIELDS(__VA_ARGS__), .start = (start_) \
    }
#define ENSEMBLE(name_, subcommands_)                  \
    {                                                  \
        .name = (name_), .subcommands = (subcommands_) \
    }

static inline bool builtin_accepts(const Builtin *row, size_t objc)
{
    return objc > (size_t)row->least && objc - 1 <= (size_t)(ptrdiff_t)row->most;
}

/* For a row that has a procedure, and accepts this many words. */
ALWAYS_INLINE int builtin_run(const Builtin *row, Tcl_Interp *interp, size_t objc,
                              Tcl_Obj *const objv[])
{
    if (unlikely(!needs_meet(row->needs, objc - 1, objv + 1)))
        return error_shortage(interp);
    return row->proc(interp, objc, objv);
}

int builtin_call_slowly(const Builtin *row, Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[]);

ALWAYS_INLINE int builtin_call(const Builtin *row, Tcl_Interp *interp, size_t objc,
                               Tcl_Obj *const objv[])
{
    return likely(row->proc && builtin_accepts(row, objc))
               ? builtin_run(row, interp, objc, objv)
               : builtin_call_slowly(row, interp, objc, objv);
}

/* Runs the row that objv[1] has been found to name. */
int builtin_call_subcommand(const Builtin *row, Tcl_Interp *interp, size_t objc,
                            Tcl_Obj *const objv[]);

/*
 * For a command whose subcommands are no ensemble, such as `package`: runs the row that objv[1]
 * names, or fails with `bad WHAT "x": must be ...`. There is an objv[1].
 */
int builtin_dispatch(const Builtin *rows, const char *what, Tcl_Interp *interp, size_t objc,
                     Tcl_Obj *const objv[]);

/*
 * A command that passes its arguments on to another says so with a Rewrite, for the length of the
 * call, so that a usage message shows what the script wrote.
 */
typedef struct Rewrite {
    const struct Rewrite *outer;
    Tcl_Obj *const *original, *const *objv; /* the words received, and those passed on */
    size_t removed, inserted;               /* at the front of each */
    const char *spelling;                   /* the last removed word in full, if not NULL */
    size_t parameters; /* those removed between the first and the last, if they end the inserted */

    /* A host's has no `objv`: it is for any words in this frame, up to this command_count. */
    const Frame *frame;
    uint64_t last_command;
} Rewrite;

static inline void rewrite_begin(Tcl_Interp *interp, Rewrite *rewrite)
{
    rewrite->outer = interp->machine.rewrite;
    interp->machine.rewrite = rewrite;
}

static inline void rewrite_end(Tcl_Interp *interp, const Rewrite *rewrite)
{
    interp->machine.rewrite = rewrite->outer;
}

/* `wrong # args`, showing the first `count` words and then `usage`, which may be NULL. */
COLD int builtin_wrong_arguments(Tcl_Interp *interp, size_t count, Tcl_Obj *const objv[],
                                 const char *usage);

/* The same, with a list in place of the first words, which this discards. */
COLD int builtin_wrong_usage(Tcl_Interp *interp, Tcl_Obj *const objv[], Tcl_Obj *words,
                             const char *usage, bool quotes_name);

#endif

/*
 * Limits on commands, time and memory. Each binds the interpreter's descendants too, so a script
 * cannot escape into a child; none binds an ancestor that an alias leads to.
 *
 * Values do not record whose they are. So an interpreter is held to account for what the thread's
 * memory grew by while it, a descendant or the target of one of its aliases ran; but never for
 * more than the thread's memory has grown since it was made. To that comes what has left the
 * thread meanwhile and is still there (base/account.h).
 */
#ifndef HEDDLE_INTERP_LIMIT_H
#define HEDDLE_INTERP_LIMIT_H

#include "interp/interp.h"

/* Joins TCL_LIMIT_COMMANDS and TCL_LIMIT_TIME, as a bit. */
enum { LIMIT_MEMORY = 4 };

/* Bytes that foreign code may be sure of, however low the memory limit. */
enum { LIMIT_LEEWAY = 64 << 20 };

typedef struct LimitHandler {
    struct LimitHandler *next;
    int type;
    Tcl_LimitHandlerProc *proc; /* NULL once it is removed */
    ClientData data;
    Tcl_LimitHandlerDeleteProc *delete_proc;
    bool is_running;
} LimitHandler;

typedef struct Limits {
    InterpPart part;
    int enabled, exceeded; /* sets of types */
    int commands, command_granularity;
    uint64_t commands_below; /* that descendants have run under this limit */
    Tcl_Time deadline;
    int64_t duration; /* microseconds from when that was set */
    bool is_rearmed;  /* the deadline is to be that long after the next evaluation begins */
    int time_granularity;
    size_t memory;
    Account *account;       /* held, once it has run under a memory limit */
    bool ran_short;         /* of memory, so it gets a little more to clean up with */
    LimitHandler *handlers; /* newest first */
    unsigned handler_changes;
    unsigned handling; /* walks of that list */
    Tcl_Obj *deferred; /* while the interpreter is not running (value/deferred.h) */
    /* Called once, when the outermost evaluation has ended; or NULL. It must run no script. */
    void (*on_idle)(Tcl_Interp *interp, bool was_stopped);
    unsigned times_asked; /* by Tcl_LimitReady */
} Limits;

static inline Limits *limits_if_any(const Tcl_Interp *interp)
{
    return (Limits *)interp->parts[INTERP_PART_LIMITS];
}

__attribute__((returns_nonnull)) Limits *limits_of(Tcl_Interp *interp);

/* To be called after changing the limits of these types, which are then no longer exceeded. */
void limit_changed(Tcl_Interp *interp, int types);

/* Sets the time limit, and notes how long that leaves. The caller calls limit_changed. */
void limit_set_deadline(Limits *limits, Tcl_Time deadline);

/*
 * For an idle interpreter: takes its count of commands back to this one, gives it as much time
 * again as it was last given, and makes no limit exceeded.
 */
void limit_rearm(Tcl_Interp *interp, uint64_t command_count);

typedef struct Allowance {
    int commands;
    int64_t duration;
    size_t memory;
} Allowance;

typedef struct Relaxation {
    Allowance given, relaxed;
} Relaxation;

/*
 * Around the cleaning up after a script, which must not fail because that one had little room. A
 * limit that is set meanwhile stays.
 */
Relaxation limit_relax(Tcl_Interp *interp);
void limit_tighten(Tcl_Interp *interp, const Relaxation *relaxation);

/* Takes the count of commands back to an earlier one. What ancestors were charged stays. */
void limit_refund(Tcl_Interp *interp, uint64_t command_count);

/* For a new child: a copy of its parent's time limit, and of what is left of the command limit. */
void limit_inherit(Tcl_Interp *child);

/* While an alias runs in another interpreter, its source answers for the memory that is kept. */
typedef struct Guarantee {
    ptrdiff_t used;
    Account *previous;
} Guarantee;

Guarantee limit_begin_alias(void);
void limit_end_alias(Tcl_Interp *source, const Tcl_Interp *target, Guarantee guarantee);

/* Frees the handlers that were removed, unless some are running. */
void limit_sweep_handlers(Limits *limits);

/* The rest are for interp/poll.c. Either interpreter may be NULL here. */
void limit_switch(Tcl_Interp *from, Tcl_Interp *to);

/* Whether a long command has to be given up. Runs no handler. */
bool limit_is_overdue(const Tcl_Interp *interp);

/* Whether a time limit has been found to be exceeded, which leaves it overdue no longer. */
bool limit_is_out_of_time(const Tcl_Interp *interp);

/* Runs handlers as needed. An error that is unwinding already stays, unless `replaces_error`. */
int limit_check(Tcl_Interp *interp, int code, bool replaces_error);
int limit_attend_to_memory(Tcl_Interp *interp, int code);

/* In bytes, with its descendants, and as a memory limit counts, but for what has left the thread.
 */
typedef struct MemoryUse {
    size_t usage, peak;
} MemoryUse;

MemoryUse limit_memory_use(Tcl_Interp *interp);

#endif

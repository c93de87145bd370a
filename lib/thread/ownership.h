/*
 * Ownership. Every public function that takes an interpreter starts with
 *
 *     if (REFUSED(interp))
 *         return its failure value;
 *
 * having first released whatever the caller was handing over (obj_discard, a freeProc).
 * tests/api/ownership.c calls each function in the API's list to see that it does.
 */
#ifndef HEDDLE_THREAD_OWNERSHIP_H
#define HEDDLE_THREAD_OWNERSHIP_H

#include <inttypes.h>

#include <tcl.h>

#include "base/door.h"
#include "language/language.h"
#include "thread/registry.h"
#include "thread/report.h"

/* How every Tcl_Interp starts. The first four members are fixed by the ABI. */
typedef struct InterpHead {
    char *string_result;
    Tcl_FreeProc *free_string_result;
    int error_line;
    const struct TclStubs *stubs;

    uint64_t owner;             /* a registry's id; never changes, so any thread may read it */
    atomic_bool is_handed_over; /* another thread tried to delete it */
    Language language;
} InterpHead;

/* With no interpreter, the current language. */
static inline Language interp_language(const Tcl_Interp *interp)
{
    return interp ? ((const InterpHead *)interp)->language : language_current();
}

static inline bool interp_follows(const Tcl_Interp *interp, LanguageRule rule)
{
    return language_has(interp_language(interp), rule);
}

static inline bool ownership_holds(const Tcl_Interp *interp)
{
    return ((const InterpHead *)interp)->owner == thread_state()->registry_id;
}

/* Raises a violation, about `interp` and, in a call that takes two, `other`. Returns true. */
COLD bool ownership_refuse(const char *function, const Tcl_Interp *interp, const Tcl_Interp *other);

/* Set in the owner of what has been deleted or closed, and is kept only to be recognised. */
#define OWNER_BURIED ((uint64_t)1 << 63)

/* Set in the owner of what works on any one thread at a time. Only strict mode minds, and allows
 * it. */
#define OWNER_LOOSE ((uint64_t)1 << 62)

/* The same for anything else that a thread owns, which the fault names. Returns whether to refuse.
 */
COLD bool ownership_refuse_thing(const char *function, const void *caller, Fault fault,
                                 const void *thing, uint64_t owner);

/* An owner of zero is nobody, or unknown. */
ALWAYS_INLINE bool ownership_is_foreign(uint64_t owner)
{
    return unlikely((owner & ~OWNER_LOOSE) != thread_state()->registry_id) && owner != 0;
}

/* NULL passes: many functions take it to mean "leave no message". */
#define REFUSED(interp) \
    (unlikely((interp) && !ownership_holds(interp)) && ownership_refuse(__func__, (interp), NULL))

/* The message of this thread's last violation, if that was about `interp`; else NULL. */
const char *ownership_last_violation(const Tcl_Interp *interp);

/* Asks the owner to delete an interpreter. Any thread may call this. */
void ownership_hand_over(Tcl_Interp *interp);

/* The rest is for those who make findings of their own. */

/* Records the calling thread and, in strict mode, its stack from `caller` outwards. */
void ownership_witness(Deed *deed, const void *caller);

/* Completes a finding with the call and "... on KIND THING, which TROUBLE OWNER", and raises it. */
void ownership_raise(Finding *finding, const void *caller, const char *kind, const void *thing,
                     const char *trouble);

#endif

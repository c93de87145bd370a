#include "interp/api/unsupported.h"

#include <setjmp.h>

#include "base/door.h"
#include "interp/poll.h"
#include "thread/callouts.h"
#include "value/error.h"

#define MESSAGE "an extension called %s, which Heddle does not support"

/* No coroutine can yield out of an initialisation, so these nest. */
typedef struct Guard {
    Tcl_Interp *interp;
    Tcl_PackageInitProc *init;
    int barriers; /* each evaluation from C adds one */
    jmp_buf way_out;
    char function[UNSUPPORTED_NAME_SIZE]; /* empty until one is called */
} Guard;

static int report(Tcl_Interp *interp, const char *function)
{
    return error_set(interp, "HEDDLE UNSUPPORTED", MESSAGE, function);
}

/* Returns whether the caller is the initialisation itself. */
static bool tell_guard(const char *function)
{
    Guard *guard = thread_state()->guard;
    if (!guard || guard->interp != thread_state()->running ||
        guard->barriers != thread_state()->running->machine.barriers)
        return false;
    (void)snprintf(guard->function, sizeof guard->function, "%s", function);
    return true;
}

static __attribute__((noinline)) int run_guarded(Tcl_Interp *interp)
{
    if (setjmp(thread_state()->guard->way_out))
        return TCL_ERROR;
    return thread_state()->guard->init(interp);
}

int unsupported_guard(Tcl_Interp *interp, Tcl_PackageInitProc *init)
{
    Guard own = {.interp = interp, .init = init, .barriers = interp->machine.barriers};
    ThreadState *state = thread_state();
    Guard *outer = state->guard;
    state->guard = &own;
    DoorKind door = door_step_outside(); /* the way out may leap over some */
    unsigned callouts = state->callouts;
    int code = callout_package(run_guarded, interp);
    state->callouts = callouts;
    door_step_back(door);
    state->guard = outer;
    return own.function[0] ? report(interp, own.function) : code;
}

void unsupported_abandon(const char *function)
{
    if (tell_guard(function))
        longjmp(thread_state()->guard->way_out, 1);
    Tcl_Panic(MESSAGE, function);
}

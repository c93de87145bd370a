#include "interp/api/unsupported.h"

#include <setjmp.h>

#include "base/door.h"
#include "interp/poll.h"
#include "thread/callouts.h"
#include "value/error.h"

#define MESSAGE "an extension called %s, which Heddle does not support"

typedef struct Guard {
    Tcl_Interp *interp;
    Tcl_PackageInitProc *init;
    int barriers; /* each evaluation from C adds one */
    jmp_buf way_out;
    char function[UNSUPPORTED_NAME_SIZE]; /* empty until one is called */
} Guard;

/* The innermost. No coroutine can yield out of an initialisation, so these nest. */
static THREAD_LOCAL Guard *guard;

static int report(Tcl_Interp *interp, const char *function)
{
    return error_set(interp, "HEDDLE UNSUPPORTED", MESSAGE, function);
}

/* Returns whether the caller is the initialisation itself. */
static bool tell_guard(const char *function)
{
    if (!guard || guard->interp != poll_running ||
        guard->barriers != poll_running->machine.barriers)
        return false;
    (void)snprintf(guard->function, sizeof guard->function, "%s", function);
    return true;
}

static __attribute__((noinline)) int run_guarded(Tcl_Interp *interp)
{
    if (setjmp(guard->way_out))
        return TCL_ERROR;
    return guard->init(interp);
}

int unsupported_guard(Tcl_Interp *interp, Tcl_PackageInitProc *init)
{
    Guard own = {.interp = interp, .init = init, .barriers = interp->machine.barriers},
          *outer = guard;
    guard = &own;
    DoorKind door = door_step_outside(); /* the way out may leap over some */
    int code = callout_package(run_guarded, interp);
    door_step_back(door);
    guard = outer;
    return own.function[0] ? report(interp, own.function) : code;
}

void unsupported_fail(const char *function)
{
    if (!tell_guard(function))
        report(poll_running, function);
}

void unsupported_abandon(const char *function)
{
    if (tell_guard(function))
        longjmp(guard->way_out, 1);
    Tcl_Panic(MESSAGE, function);
}

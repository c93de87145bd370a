#include "interp/boundary.h"

#include "interp/limit.h"
#include "interp/poll.h"

/* The lowest of the memory limits that bind an interpreter; or SIZE_MAX. */
static size_t memory_limit(const Tcl_Interp *interp)
{
    size_t lowest = SIZE_MAX;
    for (; interp; interp = interp->parent) {
        const Limits *limits = limits_if_any(interp);
        if (limits && limits->enabled & LIMIT_MEMORY)
            lowest = size_min(lowest, limits->memory);
    }
    return lowest;
}

/* Any other value's string is at most a few times the size of the value. */
static bool admits(Tcl_Interp *interp, Tcl_Obj *value, size_t least)
{
    if (!value || !nested_is_unprinted(value))
        return true;
    size_t limit = memory_limit(interp);
    if (limit == SIZE_MAX && !interp->is_safe)
        return true;
    if (!nested_is_longer(value, size_min(size_max(limit, least), LENGTH_LIMIT)))
        return true;
    if (limit > LENGTH_LIMIT)
        return signals_spoil(SHORTAGE_LENGTH);
    if (poll_running == interp && !signals_spoiled())
        signals_raise(SIGNAL_MEMORY);
    return signals_spoil(SHORTAGE_MEMORY);
}

bool boundary_admits_each(Tcl_Interp *interp, size_t count, Tcl_Obj *const values[])
{
    for (size_t i = 0; i < count; i++)
        if (!admits(interp, values[i], 0))
            return false;
    return true;
}

bool boundary_admits_outcome(Tcl_Interp *running)
{
    const Outcome *outcome = &running->outcome;
    Tcl_Obj *parts[] = {running->result, outcome->options, outcome->error_code, outcome->error_info,
                        outcome->error_stack};
    return boundary_admits_each(running, outcome->is_set ? COUNT_OF(parts) : 1, parts);
}

/*
 * A caller that wants no message takes a refusal for a variable that is not set, as SQLite does
 * before it stores NULL. So such a caller is refused only what would endanger the host.
 */
bool boundary_admits_variable(Tcl_Interp *interp, Tcl_Obj *value, int flags)
{
    return admits(interp, value, flags & TCL_LEAVE_ERR_MSG ? 0 : LIMIT_LEEWAY);
}

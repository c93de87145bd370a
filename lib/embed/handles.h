/*
 * Who owns each kind of handle that foreign code passes to a public function, as an owner of
 * thread/ownership.h. The doors ask before the function is called, as embed/checks.list says.
 */
#ifndef HEDDLE_EMBED_HANDLES_H
#define HEDDLE_EMBED_HANDLES_H

#include "interp/command.h"
#include "interp/outcome.h"
#include "io/event/timer.h"
#include "oo/call.h"
#include "packages/zlib/zlib.h"
#include "regexp/compiled.h"

static inline uint64_t owner_of_interp(const Tcl_Interp *interp)
{
    return interp ? interp->head.owner & ~OWNER_BURIED : 0;
}

static inline uint64_t owner_of_command(Tcl_Command command)
{
    return owner_of_interp(command->interp);
}

static inline uint64_t owner_of_namespace(const Tcl_Namespace *ns)
{
    return owner_of_interp(((const Namespace *)ns)->interp);
}

static inline uint64_t owner_of_object(Tcl_Object object)
{
    return object->ns ? owner_of_interp(object->ns->interp) : 0;
}

static inline uint64_t owner_of_class(Tcl_Class class)
{
    return owner_of_object(class->definitions.owner);
}

static inline uint64_t owner_of_method(Tcl_Method method)
{
    return method->declarer ? owner_of_object(method->declarer->owner) : 0;
}

static inline uint64_t owner_of_context(Tcl_ObjectContext context)
{
    return owner_of_object(context->object);
}

static inline uint64_t owner_of_pattern(Tcl_RegExp regexp)
{
    return regexp->owner;
}

static inline uint64_t owner_of_stream(Tcl_ZlibStream stream)
{
    return stream->owner;
}

static inline uint64_t owner_of_state(Tcl_InterpState state)
{
    return state->owner;
}

/* For a handle that has room for only the low bits of an id. The rest are taken to be ours. */
static inline uint64_t owner_from_bits(uint64_t bits, uint64_t mask)
{
    return bits ? (thread_state()->registry_id & ~mask) | bits : 0;
}

static inline uint64_t owner_of_result(const Tcl_SavedResult *saved)
{
    return saved->objResultPtr ? owner_from_bits((uint32_t)saved->appendAvl, UINT32_MAX) : 0;
}

static inline uint64_t owner_of_search(const Tcl_DictSearch *search)
{
    uint64_t owner = owner_from_bits((uint32_t)search->epoch, UINT32_MAX);
    return search->dictionaryPtr && owner ? owner | OWNER_LOOSE : 0;
}

/* A thread's timers go with it, and deleting a timer that has gone is allowed. */
static inline uint64_t owner_of_timer(Tcl_TimerToken token)
{
    uint64_t owner =
        owner_from_bits((uintptr_t)token >> TIMER_OWNER_SHIFT, UINT64_MAX >> TIMER_OWNER_SHIFT);
    return ownership_is_foreign(owner) && !registry_name(owner).has_ended ? owner : 0;
}

/* Deleting a trace twice is harmless, so its token is never read, and only strict mode knows. */
static inline uint64_t owner_of_trace(Tcl_Trace trace)
{
    return strict_is_on() ? strict_creator(trace) : 0;
}

#endif

#include "io/driver/delegate.h"

#include <errno.h>
#include <inttypes.h>

#include "interp/backtrace.h"
#include "interp/outcome.h"
#include "io/channel/channel.h"
#include "thread/event_hooks.h"
#include "value/bytes.h"
#include "value/choice.h"
#include "value/error.h"
#include "value/list.h"

static void drop_hold(Delegate *delegate)
{
    if (--delegate->holders == 0)
        memory_free(delegate);
}

static void lose_owner(ClientData data, Tcl_Interp *interp UNUSED)
{
    Delegate *delegate = data;
    delegate->interp = NULL;
    obj_assign(&delegate->prefix, NULL);
    obj_assign(&delegate->handle, NULL);
    drop_hold(delegate);
}

static Tcl_Interp *reachable_interp(const Delegate *delegate)
{
    Tcl_Interp *interp = delegate->owner == thread_state()->registry_id ? delegate->interp : NULL;
    return interp && !interp->is_deleted ? interp : NULL;
}

static void delegate_release(Delegate *delegate)
{
    if (reachable_interp(delegate)) {
        Tcl_DontCallWhenDeleted(delegate->interp, lose_owner, delegate);
        lose_owner(delegate, NULL);
    }
    drop_hold(delegate);
}

Tcl_Obj *delegate_directions(int mask)
{
    static const char *const lists[] = {"", "read", "write", "read write"};
    return obj_new_string(lists[(mask & CHANNEL_BOTH) / TCL_READABLE]);
}

/* Any code but TCL_OK becomes an error. */
static int invoke(const Delegate *delegate, const char *method, Tcl_Obj *first, Tcl_Obj *second)
{
    Tcl_Interp *interp = delegate->interp;
    Tcl_Obj *command = obj_hold(obj_copy(delegate->prefix));
    Tcl_Obj *added[] = {obj_new_string(method), delegate->handle, first, second};
    int code = TCL_ERROR;
    if (list_splice(command, list_of(command)->count, 0, 2U + !!first + !!second, added)) {
        Tcl_AllowExceptions(interp);
        code = Tcl_EvalObjv(interp, (int)list_of(command)->count, list_of(command)->items,
                            TCL_EVAL_GLOBAL);
    }
    if (code != TCL_OK && code != TCL_ERROR) {
        result_reset(interp);
        error_set(interp, NULL, "chan handler returned bad code: %d", code);
        backtrace_add_command(interp, command, 1);
    }
    if (code != TCL_OK)
        backtrace_add_note(interp, "(chan handler subcommand \"%s\")", method);
    obj_release(command);
    return code == TCL_OK ? TCL_OK : TCL_ERROR;
}

Reply delegate_error(const char *message)
{
    return (Reply){obj_hold(list_new(1, (Tcl_Obj *[]){obj_new_string(message)})), true};
}

Reply delegate_call(Delegate *delegate, unsigned method, Tcl_Obj *first, Tcl_Obj *second)
{
    Tcl_Interp *interp = reachable_interp(delegate);
    if (!interp) {
        obj_discard(first);
        obj_discard(second);
        return delegate_error("Owner lost");
    }
    interp_hold(interp);
    SavedOutcome saved;
    outcome_save(interp, TCL_OK, &saved);
    bool was_spoiled = interrupt_spoiled(); /* which an evaluation takes for its own */
    Shortage shortage = thread_state()->interrupts.shortage;
    int code = invoke(delegate, delegate->method_names[method], first, second);
    if (was_spoiled)
        interrupt_spoil(shortage);
    Reply reply = interp->is_deleted
                      ? delegate_error("Owner lost")
                      : (Reply){obj_hold(code == TCL_OK ? result_get(interp)
                                                        : channel_pack_error(interp, code)),
                                code != TCL_OK};
    outcome_restore(interp, &saved);
    interp_release(interp);
    return reply;
}

int64_t delegate_integer(Delegate *delegate, Reply *reply)
{
    int64_t integer = 0;
    if (reply->is_error || number_get_wide(NULL, reply->value, &integer) == TCL_OK)
        return integer;
    Tcl_Interp *interp = delegate->interp;
    SavedOutcome saved;
    outcome_save(interp, TCL_OK, &saved);
    result_reset(interp);
    obj_assign(&reply->value,
               channel_pack_error(interp, number_get_wide(interp, reply->value, &integer)));
    reply->is_error = true;
    outcome_restore(interp, &saved);
    return 0;
}

bool delegate_gave_bytes(const Delegate *delegate, Reply *reply, const char *complaint)
{
    if (reply->is_error)
        return false;
    LANGUAGE_SCOPE(interp_language(delegate->interp));
    if (bytes_expect(NULL, reply->value) || interrupt_spoiled())
        return true;
    obj_release(reply->value);
    *reply = delegate_error(complaint);
    return false;
}

int delegate_tell_channel(Tcl_Channel channel, Reply reply)
{
    if (reply.is_error)
        Tcl_SetChannelError(channel, reply.value);
    obj_release(reply.value);
    return reply.is_error ? EINVAL : 0;
}

static int delegate_tell_closer(Tcl_Interp *interp, Reply reply)
{
    if (reply.is_error && interp)
        Tcl_SetChannelErrorInterp(interp, reply.value);
    obj_release(reply.value);
    return reply.is_error ? EINVAL : 0;
}

int delegate_finish(Delegate *delegate, unsigned method, Tcl_Interp *closer)
{
    int error = delegate_tell_closer(closer, delegate_call(delegate, method, NULL, NULL));
    delegate_release(delegate);
    return error;
}

int delegate_reject(Delegate *delegate, const char *complaint)
{
    error_set(delegate->interp, NULL, "chan handler \"%s\" %s", obj_string(delegate->prefix),
              complaint);
    delegate_release(delegate);
    return TCL_ERROR;
}

static int learn_methods(Tcl_Interp *interp, Delegate *delegate, Tcl_Obj *names)
{
    const char *prefix = obj_string(delegate->prefix);
    const List *list = list_get(NULL, names);
    if (!list)
        return error_set(interp, NULL, "chan handler \"%s initialize\" returned non-list: %s",
                         prefix, obj_string(names));
    for (size_t i = list->count; i-- > 0;) {
        int method = choice_find_row(interp, list->items[i], delegate->method_names,
                                     sizeof(const char *), "method", TCL_EXACT);
        if (method >= 0 && !*delegate->method_names[method])
            return error_set(interp, NULL,
                             "chan handler \"%s initialize\" returned bad method \"\"", prefix);
        if (method < 0) {
            result_set(interp, obj_format("chan handler \"%s initialize\" returned %s", prefix,
                                          obj_string(result_get(interp))));
            return TCL_ERROR;
        }
        delegate->methods |= 1U << method;
    }
    return TCL_OK;
}

Delegate *delegate_start(Tcl_Interp *interp, Tcl_Obj *prefix, const char *kind, int mode,
                         const char *const method_names[], unsigned required)
{
    if (!list_get(interp, prefix))
        return NULL;
    Delegate *delegate = NEW(Delegate);
    *delegate =
        (Delegate){.holders = 2,
                   .owner = thread_state()->registry_id,
                   .interp = interp,
                   .prefix = obj_hold(obj_copy(prefix)),
                   .handle = obj_hold(obj_format("%s%" PRIu64, kind, hooks_unique_number())),
                   .method_names = method_names};
    Tcl_CallWhenDeleted(interp, lose_owner, delegate);
    int code = invoke(delegate, "initialize", delegate_directions(mode), NULL);
    if (code == TCL_OK) {
        Tcl_Obj *names = result_take(interp);
        code = learn_methods(interp, delegate, names);
        obj_release(names);
    }
    if (code != TCL_OK)
        delegate_release(delegate);
    else if (required & ~delegate->methods)
        code = delegate_reject(delegate, "does not support all required methods");
    return code == TCL_OK ? delegate : NULL;
}

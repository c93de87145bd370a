/* Making an interpreter safe. */
#include "abi/private/api.h"
#include "embed/builtins.h"
#include "interp/poll.h"
#include "interp/relatives.h"
#include "io/channel/channel.h"
#include "startup/variables.h"

static int refuse(ClientData data, Tcl_Interp *interp, int objc UNUSED,
                  Tcl_Obj *const objv[] UNUSED)
{
    return error_set(interp, "TCL SAFE SUBCOMMAND", "not allowed to invoke subcommand %s",
                     (const char *)data);
}

static void hide_as(Command *command, Text token)
{
    Tcl_HashTable *hidden = &relatives_of(command->interp)->hidden;
    if (hash_find(hidden, token))
        command_delete(command);
    else
        command_move(command, command->interp->global, hidden, token);
}

/* ::tcl::file::copy is hidden as tcl:file:copy, and a command that refuses takes its place. */
static void hide(Command *command)
{
    Namespace *ns = command->ns;
    Tcl_Obj *name = obj_new_string(command_name(command));
    if (namespace_is_global(ns)) {
        hide_as(command, obj_text(name));
    } else if (command->obj_proc != refuse) {
        Buffer text = {0};
        buffer_format(&text, "tcl:%s:%s", ns->public.name, obj_string(name));
        hide_as(command, buffer_text(&text));
        text.length = 0;
        buffer_format(&text, "%s of %s", obj_string(name), ns->public.name);
        const Shared *subject = (const Shared *)Heddle_StaticString(buffer_text(&text).bytes, -1);
        Command *refusal = subject ? command_new(ns, obj_text(name), refuse,
                                                 (char *)shared_text(subject).bytes, NULL)
                                   : NULL;
        if (refusal)
            refusal->is_shareable = true;
        buffer_free(&text);
    }
    obj_free(name);
}

int TclHideUnsafeCommands(Tcl_Interp *interp)
{
    if (!interp || REFUSED(interp))
        return TCL_ERROR;
    Respite respite = poll_begin_respite();
    builtins_visit_unsafe(interp, hide);
    poll_end_respite(respite);
    return error_if_spoiled(interp);
}

int Tcl_MakeSafe(Tcl_Interp *interp)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Respite respite = poll_begin_respite();
    interp->is_safe = true;
    builtins_visit_unsafe(interp, hide);
    variables_make_safe(interp);
    channel_withdraw_standard(interp);
    poll_end_respite(respite);
    return error_if_spoiled(interp);
}

int Tcl_IsSafe(Tcl_Interp *interp)
{
    return interp && !REFUSED(interp) && interp->is_safe;
}

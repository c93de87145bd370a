#include "snapshot/restart.h"

#include "commands/system/load.h"
#include "interp/backtrace.h"
#include "interp/limit.h"
#include "interp/outcome.h"
#include "interp/relatives.h"
#include "oo/call.h"
#include "snapshot/survey.h"
#include "snapshot/transfer.h"
#include "vm/eval.h"

/* An object that was there before the extension, and has been renamed since, gets its name back. */
static void restore_name(Copy *copy, const void *record)
{
    const FrozenItem *item = record;
    QualifiedName name = namespace_split(item->name);
    Namespace *ns = namespace_walk(copy->interp->global, name.qualifiers, true);
    const Object *object =
        ns && !command_in(ns, name.tail) ? thaw_object(copy, item->object) : NULL;
    if (object && object->command)
        command_move(object->command, ns, &ns->members[MEMBER_COMMAND], name.tail);
}

/* In a scratch scope: sets the scene as it was in the model, and runs the start-up. */
static int start_up(Tcl_Interp *interp, Manifest *manifest, const FrozenManifest *frozen)
{
    for (size_t i = 0; i < frozen->contents.count; i++)
        if (frozen->contents.items[i].is_older && frozen->contents.items[i].is_present)
            thaw_run(copy_of(interp), restore_name, &frozen->contents.items[i]);
    obj_assign(&manifest->namespace_name, thaw_value(frozen->namespace_name));
    obj_assign(&manifest->script_file, thaw_value(frozen->script_file));
    obj_assign(&interp->script_file, manifest->script_file);
    result_reset(interp);
    Namespace *ns = namespace_walk(interp->global, shared_text(frozen->namespace_name), true);
    if (!ns)
        return error_shortage(interp);
    Frame frame;
    if (ns != interp->global)
        frame_push(interp, &frame, ns, 1, &manifest->namespace_name);
    int code = load_start(interp, manifest);
    if (ns != interp->global)
        frame_pop(interp, &frame);
    /* Foreign code may have passed over the error that stopped one of its scripts. */
    if (code == TCL_OK &&
        (interp->unwinding & (UNWINDING_LIMIT | UNWINDING_CANCEL) || interp->is_deleted))
        code = error_set(interp, "HEDDLE BLUEPRINT EXTENSION", "its start-up was stopped");
    return code == TCL_OK ? code : TCL_ERROR;
}

/* The copy did not ask for this work, so it gets room for it, and its commands are not counted. */
static int start_up_generously(Tcl_Interp *interp, Manifest *manifest, const FrozenManifest *frozen)
{
    uint64_t count = interp->command_count;
    Relaxation relaxation = limit_relax(interp);
    if (limits_if_any(interp))
        limit_changed(interp, 0);
    int code = start_up(interp, manifest, frozen);
    if (!interp->is_deleted)
        limit_refund(interp, count);
    limit_tighten(interp, &relaxation);
    if (limits_if_any(interp))
        limit_changed(interp, 0);
    return code;
}

/* So that the next try starts as this one did. */
static void undo_failure(Tcl_Interp *interp, Manifest *manifest)
{
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &manifest->names[NAME_DATA], &search)
        Tcl_DeleteAssocData(interp, hash_key(entry));
    manifest_clear(interp, manifest);
}

static int restart_in(Copy *copy, Manifest *manifest)
{
    Tcl_Interp *interp = copy->interp;
    const FrozenManifest *frozen = (const FrozenManifest *)manifest->pending;
    SavedOutcome outcome;
    outcome_save(interp, TCL_OK, &outcome);
    manifest->pending = NULL;
    manifest->is_restarting = true;
    Scratch scratch;
    scratch_open(&scratch, copy, manifest->number);
    int code = start_up_generously(interp, manifest, frozen);
    if (code != TCL_OK) {
        backtrace_add_note(interp, "(starting the extension %s in a copy)",
                           frozen->extension->prefix);
        outcome_discard(&outcome);
        outcome_save(interp, code, &outcome);
    }
    Respite respite = poll_begin_respite();
    result_reset(interp);
    scratch_switch(&scratch);
    if (code == TCL_OK)
        transfer_from(&scratch, manifest, frozen);
    scratch_close(&scratch);
    if (code == TCL_OK) {
        transfer_finish(manifest);
    } else {
        undo_failure(interp, manifest);
        manifest->pending = &frozen->pending;
    }
    manifest->is_restarting = false;
    poll_end_respite(respite);
    return outcome_restore(interp, &outcome);
}

/* One extension's start-up may be the first to use another. */
int restart_extension(Tcl_Interp *interp, Manifest *manifest)
{
    if (interp->is_deleted)
        return error_set(interp, "TCL IDELETE", "can't start %s in a deleted interpreter",
                         manifest->extension->prefix);
    Scratch *other = copy_of(interp)->scratch;
    if (other)
        scratch_switch(other);
    Entry entry;
    eval_enter(interp, &entry, 0);
    int code = restart_in(copy_of(interp), manifest);
    code = eval_leave(interp, &entry, code);
    if (other)
        scratch_switch(other);
    return code;
}

/* The first that is pending in an interpreter or below it, which is left in *owner; or NULL. */
static Manifest *find_pending(Tcl_Interp *interp, Tcl_Interp **owner)
{
    *owner = interp;
    for (Manifest *each = manifest_first(interp); each; each = each->next)
        if (each->pending && each->extension)
            return each;
    if (!relatives_if_any(interp) || !stack_has_room())
        return NULL;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &relatives_if_any(interp)->children, &search) {
        Manifest *found = find_pending(entry->clientData, owner);
        if (found)
            return found;
    }
    return NULL;
}

int restart_all(Tcl_Interp *interp)
{
    int code = TCL_OK;
    Tcl_Interp *owner;
    for (Manifest *manifest; code == TCL_OK && (manifest = find_pending(interp, &owner));) {
        interp_hold(owner);
        code = restart_extension(owner, manifest);
        if (code != TCL_OK)
            Tcl_TransferResult(owner, code, interp);
        interp_release(owner);
    }
    return code;
}

/* Stand-ins */

static int report_missing(Tcl_Interp *interp, const char *what, Text name)
{
    return error_about(interp, "HEDDLE BLUEPRINT EXTENSION", name,
                       "the %s \"%s\" is not available: its extension has not made it again here",
                       what, name.bytes);
}

int restart_call_command(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    if (command_is_called_directly(interp))
        return command_call_directly(restart_call_command, data, interp, objc, objv);
    const FrozenItem *item = data;
    if (manifest_demand(interp, item->manifest->number) != TCL_OK)
        return TCL_ERROR;
    Copy *copy = copy_of(interp)->scratch ? copy_of(interp)->scratch->outside : copy_of(interp);
    Command *command = address_map_get(&copy->commands, item);
    if (!command || command->is_deleted || command->obj_proc == restart_call_command)
        return report_missing(interp, "command", item->name);
    return eval_unwatched(interp, command, (size_t)objc, objv);
}

int restart_call_method(void *data UNUSED, Tcl_Interp *interp, Tcl_ObjectContext context, int objc,
                        Tcl_Obj *const *objv)
{
    const Method *method = call_method_of(context);
    if (manifest_demand(interp, method->host.maker) != TCL_OK)
        return TCL_ERROR;
    if (method->host.type->callProc == restart_call_method)
        return report_missing(interp, "method",
                              method->name ? obj_text(method->name)
                                           : text_of(method->host.type->name));
    return method->host.type->callProc(method->host.data, interp, context, objc, objv);
}

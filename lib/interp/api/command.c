/* The public functions for commands, and bridges between procedures of strings and of values. */
#include "interp/command_trace.h"
#include "interp/manifest.h"
#include "value/chars.h"
#include "value/list.h"

static int call_with_strings(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    const Command *command = data;
    const char **argv = command_strings((size_t)objc, objv);
    int code = argv ? command->string_proc(command->string_data, interp, objc, argv)
                    : error_shortage(interp);
    if (result_uses_string_fields(interp))
        result_absorb_string(interp); /* it may be one of the arguments */
    memory_free(argv);
    return code;
}

static int call_with_values(ClientData data, Tcl_Interp *interp, int argc, const char *argv[])
{
    const Command *command = data;
    Tcl_Obj *words = list_try_new_sized((size_t)argc);
    for (int i = 0; words && i < argc; i++)
        list_push(words, obj_new_string(argv[i]));
    Tcl_ObjCmdProc *proc = command_procedure_for_host(command);
    int code = words && !interrupt_spoiled()
                   ? proc(command->obj_data, interp, argc, list_of(words)->items)
                   : error_shortage(interp);
    result_lend_string(interp);
    obj_discard(words);
    return code;
}

static Command *as_foreign(Command *command)
{
    if (command) {
        command->kind = COMMAND_FOREIGN;
        command->maker = command->interp->maker;
    }
    return command;
}

static bool is_listed(const Manifest *manifest, const Command *command)
{
    const ManifestItem *item = manifest->first;
    while (item && !(item->kind == ITEM_COMMAND && item->command == command))
        item = item->next;
    return item != NULL;
}

/*
 * Foreign code gets no token of a command that only stands in for a pending extension's. This says
 * whether the command that it has looked up was one, so that it has to look again.
 */
static bool was_stand_in(Command *command)
{
    if (!command)
        return false;
    Tcl_Interp *interp = command->interp;
    const Command *origin = command_origin(command);
    if (unlikely(origin->maker && origin->kind != COMMAND_FOREIGN)) {
        manifest_demand(interp, origin->maker);
        return true;
    }
    if (manifest_open_for_extension(interp))
        manifest_add_command(interp->manifest, ITEM_TOKEN, command);
    return false;
}

static void set_foreign_procedure(Command *command, Tcl_ObjCmdProc *proc, ClientData data)
{
    if (proc == command_procedure_for_host(command) && data == command->obj_data)
        return;
    command_set_procedure(command, proc, data);
    as_foreign(command);
    Manifest *manifest = manifest_open(command->interp);
    if (manifest && !is_listed(manifest, command))
        manifest_add_command(manifest, ITEM_COMMAND, command);
}

/* tDOM makes a node's command anew whenever it names the node, which must not fail a rollback. */
static bool is_same_as_at_checkpoint(const Command *old, Tcl_ObjCmdProc *proc, ClientData data)
{
    return old->standing != STANDING_NEW && !old->is_deleted && old->obj_proc == proc &&
           old->obj_data == data && !old->nr_proc && !old->delete_proc && !old->traces;
}

Tcl_Command Tcl_CreateObjCommand(Tcl_Interp *interp, const char *cmdName, Tcl_ObjCmdProc *proc,
                                 ClientData clientData, Tcl_CmdDeleteProc *deleteProc)
{
    if (REFUSED(interp))
        return NULL;
    QualifiedName name = namespace_split(text_of(cmdName));
    Namespace *ns = command_home(interp, name);
    if (!ns)
        return NULL;
    /* A command that has only a procedure of strings gains one of values. */
    Command *old = command_in(ns, name.tail);
    if (old && !old->is_deleted && old->obj_proc == call_with_strings &&
        old->string_data == clientData && old->delete_data == clientData &&
        old->delete_proc == deleteProc) {
        set_foreign_procedure(old, proc, clientData);
        return old;
    }
    if (old && !deleteProc && is_same_as_at_checkpoint(old, proc, clientData))
        return old;
    return as_foreign(command_new(ns, name.tail, proc, clientData, deleteProc));
}

Tcl_Command Tcl_CreateCommand(Tcl_Interp *interp, const char *cmdName, Tcl_CmdProc *proc,
                              ClientData clientData, Tcl_CmdDeleteProc *deleteProc)
{
    if (REFUSED(interp))
        return NULL;
    Command *command =
        as_foreign(command_create(interp, cmdName, call_with_strings, clientData, deleteProc));
    if (command) {
        command->obj_data = command;
        command->string_proc = proc;
        command->string_data = clientData;
    }
    return command;
}

static Command *named(Tcl_Interp *interp, const char *name)
{
    Command *command = command_find(interp->frame->ns, text_of(name));
    return was_stand_in(command) ? command_find(interp->frame->ns, text_of(name)) : command;
}

int Tcl_DeleteCommandFromToken(Tcl_Interp *interp, Tcl_Command command)
{
    if (REFUSED(interp) || !command || REFUSED(command->interp))
        return -1;
    Tcl_Interp *owner = command->interp;
    interp_hold(owner);
    command_delete(command);
    interp_release(owner);
    return 0;
}

int Tcl_DeleteCommand(Tcl_Interp *interp, const char *cmdName)
{
    return REFUSED(interp) ? -1
                           : Tcl_DeleteCommandFromToken(
                                 interp, command_find(interp->frame->ns, text_of(cmdName)));
}

int Tcl_GetCommandInfoFromToken(Tcl_Command token, Tcl_CmdInfo *infoPtr)
{
    if (!token)
        return 0;
    *infoPtr = (Tcl_CmdInfo){
        .isNativeObjectProc = token->obj_proc != call_with_strings,
        .objProc = command_procedure_for_host(token),
        .objClientData = token->obj_data,
        .proc = token->string_proc ? token->string_proc : call_with_values,
        .clientData = token->string_proc ? token->string_data : token,
        .deleteProc = token->delete_proc,
        .deleteData = token->delete_data,
        .namespacePtr = &token->ns->public,
    };
    return 1;
}

int Tcl_GetCommandInfo(Tcl_Interp *interp, const char *cmdName, Tcl_CmdInfo *infoPtr)
{
    return REFUSED(interp) ? 0 : Tcl_GetCommandInfoFromToken(named(interp, cmdName), infoPtr);
}

int Tcl_SetCommandInfoFromToken(Tcl_Command token, const Tcl_CmdInfo *infoPtr)
{
    if (!token)
        return 0;
    command_will_change(token);
    token->string_proc = infoPtr->proc;
    token->string_data = infoPtr->clientData;
    token->delete_proc = infoPtr->deleteProc;
    token->delete_data = infoPtr->deleteData;
    if (infoPtr->objProc)
        set_foreign_procedure(token, infoPtr->objProc, infoPtr->objClientData);
    else
        set_foreign_procedure(token, call_with_strings, token);
    return 1;
}

int Tcl_SetCommandInfo(Tcl_Interp *interp, const char *cmdName, const Tcl_CmdInfo *infoPtr)
{
    return REFUSED(interp) ? 0 : Tcl_SetCommandInfoFromToken(named(interp, cmdName), infoPtr);
}

const char *Tcl_GetCommandName(Tcl_Interp *interp, Tcl_Command command)
{
    return REFUSED(interp) || !command ? "" : command_name(command);
}

void Tcl_GetCommandFullName(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj *objPtr)
{
    if (REFUSED(interp) || !command)
        return;
    Tcl_Obj *name = command_full_name(command);
    chars_append(objPtr, obj_text(name));
    obj_discard(name);
}

Tcl_Command Tcl_GetCommandFromObj(Tcl_Interp *interp, Tcl_Obj *objPtr)
{
    Command *command = REFUSED(interp) ? NULL : command_find_by_obj(interp->frame->ns, objPtr);
    return was_stand_in(command) ? command_find_by_obj(interp->frame->ns, objPtr) : command;
}

static Command *find_in(Namespace *ns, Text name, int flags)
{
    if (!(flags & TCL_NAMESPACE_ONLY))
        return command_find(ns, name);
    QualifiedName parts = namespace_split(name);
    return command_in(namespace_walk(ns, parts.qualifiers, false), parts.tail);
}

Tcl_Command Tcl_FindCommand(Tcl_Interp *interp, const char *name, Tcl_Namespace *contextNsPtr,
                            int flags)
{
    if (REFUSED(interp))
        return NULL;
    Namespace *ns =
        flags & TCL_GLOBAL_ONLY ? interp->global : namespace_or_current(interp, contextNsPtr);
    Command *command = find_in(namespace_hold(ns), text_of(name), flags);
    if (was_stand_in(command))
        command = find_in(ns, text_of(name), flags);
    namespace_release(ns);
    if (!command && flags & TCL_LEAVE_ERR_MSG)
        command_unknown(interp, text_of(name));
    return command;
}

enum { HOST_EVENTS = TCL_TRACE_RENAME | TCL_TRACE_DELETE };

int Tcl_TraceCommand(Tcl_Interp *interp, const char *varName, int flags, Tcl_CommandTraceProc *proc,
                     ClientData clientData)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Command *command = named(interp, varName);
    if (!command)
        return command_unknown(interp, text_of(varName));
    command_trace_add(command, flags & HOST_EVENTS, proc, clientData);
    return TCL_OK;
}

static Command *traced_command(Tcl_Interp *interp, const char *name)
{
    return Tcl_FindCommand(interp, name, NULL, TCL_LEAVE_ERR_MSG);
}

void Tcl_UntraceCommand(Tcl_Interp *interp, const char *varName, int flags,
                        Tcl_CommandTraceProc *proc, ClientData clientData)
{
    Command *command = REFUSED(interp) ? NULL : traced_command(interp, varName);
    for (CommandTrace *trace = command ? command->traces : NULL; trace; trace = trace->next) {
        if (trace->proc == proc && trace->data == clientData &&
            trace->flags == (flags & HOST_EVENTS)) {
            command_trace_remove(command, trace);
            return;
        }
    }
}

ClientData Tcl_CommandTraceInfo(Tcl_Interp *interp, const char *varName, int flags UNUSED,
                                Tcl_CommandTraceProc *procPtr, ClientData prevClientData)
{
    const Command *command = REFUSED(interp) ? NULL : traced_command(interp, varName);
    bool is_past = !prevClientData;
    for (const CommandTrace *trace = command ? command->traces : NULL; trace; trace = trace->next) {
        if (trace->proc != procPtr)
            continue;
        if (is_past)
            return trace->data;
        is_past = trace->data == prevClientData;
    }
    return NULL;
}

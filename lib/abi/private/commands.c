/* The private functions for commands, namespaces and interpreters. */
#include "abi/private/api.h"

#include "commands/families.h"
#include "commands/interp/interp.h"
#include "commands/system/load.h"
#include "interp/alias.h"
#include "interp/cancel.h"
#include "vm/eval.h"
#include "vm/proc.h"

/* Commands */

int TclRenameCommand(Tcl_Interp *interp, const char *oldName, const char *newName)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Tcl_Obj *from = obj_hold(obj_new_string(oldName));
    Tcl_Obj *to = obj_hold(obj_new_string(newName ? newName : ""));
    int code = command_rename(interp, from, to);
    obj_release(from);
    obj_release(to);
    return code;
}

Tcl_Command TclGetOriginalCommand(Tcl_Command command)
{
    return command->kind == COMMAND_IMPORT ? command_origin(command) : NULL;
}

int TclPreventAliasLoop(Tcl_Interp *interp, Tcl_Interp *cmdInterp, Tcl_Command cmd)
{
    return REFUSED(interp) || REFUSED(cmdInterp) ? TCL_ERROR : alias_check_loop(interp, cmd);
}

/* Calling them */

/* The data of this and the next is a command's token. Each calls its other kind of procedure. */
int TclInvokeStringCommand(ClientData clientData, Tcl_Interp *interp, int objc,
                           Tcl_Obj *const objv[])
{
    Tcl_CmdInfo info;
    if (REFUSED(interp) || !Tcl_GetCommandInfoFromToken(clientData, &info))
        return TCL_ERROR;
    const char **argv = command_strings((size_t)objc, objv);
    if (!argv)
        return error_shortage(interp);
    int code = info.proc(info.clientData, interp, objc, argv);
    result_get(interp); /* it may be one of the arguments */
    memory_free(argv);
    return code;
}

int TclInvokeObjectCommand(ClientData clientData, Tcl_Interp *interp, int argc, const char **argv)
{
    Tcl_CmdInfo info;
    if (REFUSED(interp) || !Tcl_GetCommandInfoFromToken(clientData, &info))
        return TCL_ERROR;
    Tcl_Obj *words = list_new(0, NULL);
    for (int i = 0; i < argc; i++)
        list_append(words, obj_new_string(argv[i]));
    int code = error_if_spoiled(interp);
    if (code == TCL_OK)
        code = info.objProc(info.objClientData, interp, argc, list_of(words)->items);
    result_lend_string(interp);
    obj_discard(words);
    return code;
}

Tcl_ObjCmdProc *TclGetObjInterpProc(void)
{
    return proc_call_from_host;
}

/* The data of this and the next is a procedure's objClientData. */
int TclObjInterpProc(ClientData clientData, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    return REFUSED(interp) ? TCL_ERROR : proc_call_from_host(clientData, interp, objc, objv);
}

int TclNRInterpProc(ClientData clientData, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    return REFUSED(interp) ? TCL_ERROR : proc_call_from_host(clientData, interp, objc, objv);
}

int TclObjInvoke(Tcl_Interp *interp, int objc, Tcl_Obj *const objv[], int flags)
{
    enum { INVOKE_HIDDEN = 1 };
    if (!interp || REFUSED(interp))
        return TCL_ERROR;
    if (objc < 1 || !objv)
        return error_set(interp, NULL, "illegal argument vector");
    if (!(flags & INVOKE_HIDDEN))
        return error_set(interp, "TCL API_ABUSE", "TclObjInvoke: called without TCL_INVOKE_HIDDEN");
    /* As with Tcl_EvalObjv, a host may pass words that it does not hold, and go on to use them. */
    for (int i = 0; i < objc; i++)
        objv[i]->refCount++;
    Entry entry;
    eval_enter(interp, &entry, 0);
    int code = interp_run_hidden(interp, (size_t)objc, objv);
    for (int i = 0; i < objc; i++)
        objv[i]->refCount--;
    return eval_leave(interp, &entry, code);
}

/* Namespaces */

int TclGetNamespaceFromObj(Tcl_Interp *interp, Tcl_Obj *objPtr, Tcl_Namespace **nsPtrPtr)
{
    Namespace *ns = REFUSED(interp) ? NULL : namespace_get(interp, objPtr);
    if (!ns)
        return TCL_ERROR;
    *nsPtrPtr = &ns->public;
    return TCL_OK;
}

/* An entry's value is a Tcl_Namespace here, and a Tcl_Command in the next. */
Tcl_HashTable *TclGetNamespaceChildTable(Tcl_Namespace *nsPtr)
{
    return namespace_members(namespace_from_host(nsPtr), MEMBER_CHILD);
}

Tcl_HashTable *TclGetNamespaceCommandTable(Tcl_Namespace *nsPtr)
{
    return namespace_members(namespace_from_host(nsPtr), MEMBER_COMMAND);
}

/* Interpreters */

int TclInterpInit(Tcl_Interp *interp)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    for (const Builtin *row = interp_commands; row->name; row++)
        command_new_builtin(interp->global, row);
    return TCL_OK;
}

int TclGetLoadedPackages(Tcl_Interp *interp, const char *targetName)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Tcl_Interp *target = targetName ? Tcl_GetSlave(interp, targetName) : NULL;
    return targetName && !target ? TCL_ERROR : result_set(interp, load_list(target));
}

int TclResetCancellation(Tcl_Interp *interp, int force)
{
    if (!interp || REFUSED(interp))
        return TCL_ERROR;
    if (force || interp_is_idle(interp))
        cancel_finish(interp);
    return TCL_OK;
}

static void mark_descendants(const Tcl_Interp *interp, int flags, bool is_forced)
{
    enum { CANCELED = 0x1000 };
    Relatives *relatives = relatives_if_any(interp);
    if (!relatives || !stack_has_room())
        return;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &relatives->children, &search) {
        Tcl_Interp *child = entry->clientData;
        if (flags & (CANCELED | TCL_CANCEL_UNWIND))
            cancel_impose(child, flags & TCL_CANCEL_UNWIND);
        else if (is_forced || interp_is_idle(child))
            cancel_finish(child);
        mark_descendants(child, flags, is_forced);
    }
}

void TclSetSlaveCancelFlags(Tcl_Interp *interp, int flags, int force)
{
    if (interp && !REFUSED(interp))
        mark_descendants(interp, flags, force);
}

/* Scratch memory, which stock Tcl takes from the interpreter's own stack. */
void *TclStackAlloc(Tcl_Interp *interp, int numBytes)
{
    return REFUSED(interp) ? NULL : Tcl_Alloc((unsigned)numBytes);
}

void TclStackFree(Tcl_Interp *interp, void *freePtr)
{
    Tcl_Free(freePtr);
    (void)REFUSED(interp);
}

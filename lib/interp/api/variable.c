/* The public functions for variables and their traces. */
#include "interp/api/boundary.h"
#include "interp/outcome.h"
#include "interp/var_trace.h"
#include "thread/strict.h"
#include "value/error.h"

enum {
    READ_FLAGS = VAR_SCOPE_FLAGS | TCL_LEAVE_ERR_MSG,
    WRITE_FLAGS = READ_FLAGS | TCL_APPEND_VALUE | TCL_LIST_ELEMENT,
    TRACE_FLAGS = TCL_TRACE_READS | TCL_TRACE_WRITES | TCL_TRACE_UNSETS | TCL_TRACE_ARRAY |
                  TCL_TRACE_RESULT_DYNAMIC | TCL_TRACE_RESULT_OBJECT,
};

/* A host's name for a variable, and the interpreter, held while traces may run. */
typedef struct Access {
    Tcl_Interp *interp;
    Tcl_Obj *name, *index;
    bool is_borrowed; /* the values are the host's, and outlive this even with a count of zero */
} Access;

static Access by_values(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index)
{
    interp_hold(interp);
    return (Access){interp, obj_hold(name), index ? obj_hold(index) : NULL, true};
}

static Access by_strings(Tcl_Interp *interp, const char *name, const char *index)
{
    Access access = by_values(interp, obj_new_string(name), index ? obj_new_string(index) : NULL);
    access.is_borrowed = false;
    return access;
}

static void let_go(const Access *access, Tcl_Obj *obj)
{
    if (obj && access->is_borrowed)
        obj->refCount--;
    else if (obj)
        obj_release(obj);
}

/* Passes on a variable's value, unless that goes with an interpreter that a trace has deleted. */
static Tcl_Obj *finish(const Access *access, Tcl_Obj *value)
{
    let_go(access, access->name);
    let_go(access, access->index);
    bool is_doomed = access->interp->is_deleted && access->interp->holders == 1;
    interp_release(access->interp);
    return is_doomed ? NULL : value;
}

static bool names_error_variable(Tcl_Obj *name)
{
    Text tail = namespace_split(obj_text(name)).tail;
    return text_is(tail, "errorInfo") || text_is(tail, "errorCode");
}

static Tcl_Obj *get(Access access, int flags)
{
    if (access.interp->outcome.is_set && names_error_variable(access.name))
        outcome_publish(access.interp);
    Tcl_Obj *value = var_get(access.interp, access.name, access.index, flags & READ_FLAGS);
    return finish(&access, boundary_admits_variable(access.interp, value, flags) ? value : NULL);
}

static Tcl_Obj *set(Access access, Tcl_Obj *value, int flags)
{
    return finish(&access, var_set(access.interp, access.name, access.index, value,
                                   (flags & WRITE_FLAGS) | VAR_BY_HOST));
}

static int unset(Access access, int flags)
{
    int code = var_unset(access.interp, access.name, access.index, flags & READ_FLAGS);
    finish(&access, NULL);
    return code;
}

static const char *string_or_null(Tcl_Obj *value)
{
    return value ? obj_string(value) : NULL;
}

Tcl_Obj *Tcl_ObjGetVar2(Tcl_Interp *interp, Tcl_Obj *part1Ptr, Tcl_Obj *part2Ptr, int flags)
{
    return REFUSED(interp) ? NULL : get(by_values(interp, part1Ptr, part2Ptr), flags);
}

Tcl_Obj *Tcl_GetVar2Ex(Tcl_Interp *interp, const char *part1, const char *part2, int flags)
{
    return REFUSED(interp) ? NULL : get(by_strings(interp, part1, part2), flags);
}

const char *Tcl_GetVar2(Tcl_Interp *interp, const char *part1, const char *part2, int flags)
{
    return REFUSED(interp) ? NULL : string_or_null(get(by_strings(interp, part1, part2), flags));
}

const char *Tcl_GetVar(Tcl_Interp *interp, const char *varName, int flags)
{
    return REFUSED(interp) ? NULL : Tcl_GetVar2(interp, varName, NULL, flags);
}

Tcl_Obj *Tcl_ObjSetVar2(Tcl_Interp *interp, Tcl_Obj *part1Ptr, Tcl_Obj *part2Ptr,
                        Tcl_Obj *newValuePtr, int flags)
{
    CHECK_BYTES_IF_NEW(newValuePtr);
    if (!REFUSED(interp))
        return set(by_values(interp, part1Ptr, part2Ptr), newValuePtr, flags);
    obj_discard(newValuePtr);
    return NULL;
}

Tcl_Obj *Tcl_SetVar2Ex(Tcl_Interp *interp, const char *part1, const char *part2,
                       Tcl_Obj *newValuePtr, int flags)
{
    CHECK_BYTES_IF_NEW(newValuePtr);
    if (!REFUSED(interp))
        return set(by_strings(interp, part1, part2), newValuePtr, flags);
    obj_discard(newValuePtr);
    return NULL;
}

const char *Tcl_SetVar2(Tcl_Interp *interp, const char *part1, const char *part2,
                        const char *newValue, int flags)
{
    if (REFUSED(interp))
        return NULL;
    return string_or_null(
        set(by_strings(interp, part1, part2), obj_new_text(text_from_api(newValue, -1)), flags));
}

const char *Tcl_SetVar(Tcl_Interp *interp, const char *varName, const char *newValue, int flags)
{
    return REFUSED(interp) ? NULL : Tcl_SetVar2(interp, varName, NULL, newValue, flags);
}

int Tcl_UnsetVar2(Tcl_Interp *interp, const char *part1, const char *part2, int flags)
{
    return REFUSED(interp) ? TCL_ERROR : unset(by_strings(interp, part1, part2), flags);
}

int Tcl_UnsetVar(Tcl_Interp *interp, const char *varName, int flags)
{
    return REFUSED(interp) ? TCL_ERROR : unset(by_strings(interp, varName, NULL), flags);
}

int Tcl_UpVar2(Tcl_Interp *interp, const char *frameName, const char *part1, const char *part2,
               const char *localName, int flags)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Access other = by_strings(interp, part1, part2);
    Tcl_Obj *level = obj_hold(obj_new_string(frameName)),
            *local = obj_hold(obj_new_string(localName));
    bool is_level;
    Frame *frame = frame_from_level(interp, level, &is_level);
    int code =
        frame ? var_upvar(interp, frame, other.name, other.index, local, flags & VAR_SCOPE_FLAGS)
              : TCL_ERROR;
    if (!frame)
        Tcl_SetObjErrorCode(interp, obj_new_string("TCL VALUE STACKLEVEL"));
    obj_release(level);
    obj_release(local);
    finish(&other, NULL);
    return code;
}

int Tcl_UpVar(Tcl_Interp *interp, const char *frameName, const char *varName, const char *localName,
              int flags)
{
    return REFUSED(interp) ? TCL_ERROR
                           : Tcl_UpVar2(interp, frameName, varName, NULL, localName, flags);
}

int Tcl_TraceVar2(Tcl_Interp *interp, const char *part1, const char *part2, int flags,
                  Tcl_VarTraceProc *proc, ClientData clientData)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    if (flags & TCL_TRACE_RESULT_DYNAMIC && flags & TCL_TRACE_RESULT_OBJECT)
        return error_set(interp, "TCL OPERATION TRACE BADOPS",
                         "can't trace \"%s\": bad result flag combination", part1);
    Access access = by_strings(interp, part1, part2);
    bool is_added = var_trace_by_name(interp, access.name, access.index,
                                      flags & (TRACE_FLAGS | VAR_SCOPE_FLAGS), proc, clientData);
    finish(&access, NULL);
    return is_added ? TCL_OK : TCL_ERROR;
}

int Tcl_TraceVar(Tcl_Interp *interp, const char *varName, int flags, Tcl_VarTraceProc *proc,
                 ClientData clientData)
{
    return REFUSED(interp) ? TCL_ERROR
                           : Tcl_TraceVar2(interp, varName, NULL, flags, proc, clientData);
}

static Var *trace_owner(Access access, int flags)
{
    Var *var = var_trace_owner(access.interp, access.name, access.index, flags);
    finish(&access, NULL);
    return var;
}

void Tcl_UntraceVar2(Tcl_Interp *interp, const char *part1, const char *part2, int flags,
                     Tcl_VarTraceProc *proc, ClientData clientData)
{
    if (REFUSED(interp))
        return;
    Var *var = trace_owner(by_strings(interp, part1, part2), flags);
    for (VarTrace *trace = var ? var->traces : NULL; trace; trace = trace->next) {
        if (trace->proc == proc && trace->data == clientData &&
            trace->flags == (flags & TRACE_FLAGS)) {
            var_trace_remove(var, trace);
            var_tidy(interp, var);
            return;
        }
    }
}

void Tcl_UntraceVar(Tcl_Interp *interp, const char *varName, int flags, Tcl_VarTraceProc *proc,
                    ClientData clientData)
{
    if (!REFUSED(interp))
        Tcl_UntraceVar2(interp, varName, NULL, flags, proc, clientData);
}

ClientData Tcl_VarTraceInfo2(Tcl_Interp *interp, const char *part1, const char *part2, int flags,
                             Tcl_VarTraceProc *procPtr, ClientData prevClientData)
{
    if (REFUSED(interp))
        return NULL;
    const Var *var = trace_owner(by_strings(interp, part1, part2), flags);
    bool is_past = !prevClientData;
    for (const VarTrace *trace = var ? var->traces : NULL; trace; trace = trace->next) {
        if (trace->proc != procPtr)
            continue;
        if (is_past)
            return trace->data;
        is_past = trace->data == prevClientData;
    }
    return NULL;
}

ClientData Tcl_VarTraceInfo(Tcl_Interp *interp, const char *varName, int flags,
                            Tcl_VarTraceProc *procPtr, ClientData prevClientData)
{
    return REFUSED(interp)
               ? NULL
               : Tcl_VarTraceInfo2(interp, varName, NULL, flags, procPtr, prevClientData);
}

/* Steps for variables, arrays, links and traces. */
#include "player.h"

static const char *any_name(void)
{
    static const char *const names[] = {"x",    "x",   "y",     "::x",     "a", "a",
                                        "a(1)", "a()", "alias", "none::x", ""};
    return ONE_OF(names);
}

static const char *any_index(void)
{
    static const char *const indices[] = {NULL, NULL, NULL, NULL, "1", "k k", ""};
    return ONE_OF(indices);
}

static int any_flags(bool writes)
{
    static const struct {
        int flag;
        const char *name;
    } flags[] = {{TCL_LEAVE_ERR_MSG, "LEAVE_ERR_MSG"},
                 {TCL_GLOBAL_ONLY, "GLOBAL_ONLY"},
                 {TCL_NAMESPACE_ONLY, "NAMESPACE_ONLY"},
                 {TCL_APPEND_VALUE, "APPEND_VALUE"},
                 {TCL_LIST_ELEMENT, "LIST_ELEMENT"}};
    int chosen = 0;
    for (int i = 0; i < (writes ? 5 : 3); i++) {
        if (!one_in(3))
            continue;
        chosen |= flags[i].flag;
        note(" %s", flags[i].name);
    }
    if (chosen & TCL_LIST_ELEMENT && !(chosen & TCL_APPEND_VALUE) &&
        allows("list-element-replaces")) {
        chosen |= TCL_APPEND_VALUE;
        note(" APPEND_VALUE");
    }
    return chosen;
}

static void see_success(bool is_done, int flags)
{
    if (!is_done && !(flags & TCL_LEAVE_ERR_MSG) && allows("quiet-failure"))
        Tcl_ResetResult(interp);
    see_code(interp, is_done ? TCL_OK : TCL_ERROR);
}

static Tcl_Obj *held_string(const char *string)
{
    Tcl_Obj *obj = string ? Tcl_NewStringObj(string, -1) : NULL;
    if (obj)
        Tcl_IncrRefCount(obj);
    return obj;
}

static void release_name(Tcl_Obj *name)
{
    if (!name)
        return;
    if (allows("names-are-copied"))
        see_string(name->bytes);
    else
        see_value(name);
    Tcl_DecrRefCount(name);
}

STEP(Tcl_SetVar2Ex)
{
    const char *name = any_name(), *index = any_index();
    int flags = any_flags(true);
    Tcl_Obj *value = Tcl_SetVar2Ex(interp, name, index, value_to_store(NULL), flags);
    see_value(value);
    see_success(value, flags);
}

STEP(Tcl_ObjSetVar2)
{
    Tcl_Obj *name = held_string(any_name()), *index = held_string(any_index());
    int flags = any_flags(true);
    Tcl_Obj *value = Tcl_ObjSetVar2(interp, name, index, value_to_store(NULL), flags);
    see_value(value);
    see_success(value, flags);
    release_name(name);
    release_name(index);
}

STEP(Tcl_SetVar2)
{
    const char *name = any_name(), *index = any_index();
    int flags = any_flags(true);
    const char *value = Tcl_SetVar2(interp, name, index, any_string(), flags);
    see_string(value);
    see_success(value, flags);
}

STEP(Tcl_GetVar2Ex)
{
    const char *name = any_name(), *index = any_index();
    int flags = any_flags(false);
    Tcl_Obj *value = Tcl_GetVar2Ex(interp, name, index, flags);
    see_success(value, flags);
    keep(value);
}

STEP(Tcl_ObjGetVar2)
{
    Tcl_Obj *name = held_string(any_name()), *index = held_string(any_index());
    int flags = any_flags(false);
    Tcl_Obj *value = Tcl_ObjGetVar2(interp, name, index, flags);
    see_value(value);
    see_success(value, flags);
    release_name(name);
    release_name(index);
}

STEP(Tcl_GetVar2)
{
    const char *name = any_name(), *index = any_index();
    int flags = any_flags(false);
    const char *value = Tcl_GetVar2(interp, name, index, flags);
    see_string(value);
    see_success(value, flags);
}

STEP(Tcl_UnsetVar2)
{
    const char *name = any_name(), *index = any_index();
    int flags = any_flags(false);
    see_success(Tcl_UnsetVar2(interp, name, index, flags) == TCL_OK, flags);
}

STEP(Tcl_UpVar2)
{
    static const char *const levels[] = {"#0", "0", "0", "1"};
    const char *level = ONE_OF(levels), *name = any_name(), *index = any_index();
    const char *local = one_in(3) ? any_name() : "alias";
    if (!see_code(interp, Tcl_UpVar2(interp, level, name, index, local, 0)) &&
        allows("failed-link-leaves-nothing")) {
        /* Linking to it, and then elsewhere, is what makes stock Tcl forget it. */
        Tcl_UpVar2(interp, "0", name, index, "spare", 0);
        Tcl_UpVar2(interp, "0", "elsewhere", NULL, "spare", 0);
        Tcl_ResetResult(interp);
    }
}

static char *on_access(ClientData refuses, Tcl_Interp *used UNUSED, const char *name,
                       const char *index, int flags)
{
    char call[128];
    snprintf(call, sizeof call, "%#x %s %s", flags, name, index ? index : "NULL");
    if (flags & TCL_TRACE_DESTROYED)
        event("trace", call);
    else
        note(" <trace %s>", call);
    return refuses;
}

static int any_operations(void)
{
    static const int operations[] = {TCL_TRACE_READS, TCL_TRACE_WRITES, TCL_TRACE_UNSETS,
                                     TCL_TRACE_READS | TCL_TRACE_WRITES | TCL_TRACE_UNSETS};
    int chosen = PICK(operations);
    note(" %#x", chosen);
    return chosen;
}

STEP(Tcl_TraceVar2)
{
    static const char *const answers[] = {NULL, NULL, NULL, "refused"};
    const char *name = any_name(), *index = any_index(), *answer = ONE_OF(answers);
    see_code(interp,
             Tcl_TraceVar2(interp, name, index, any_operations(), on_access, (char *)answer));
}

STEP(Tcl_UntraceVar2)
{
    const char *name = any_name(), *index = any_index();
    Tcl_UntraceVar2(interp, name, index, any_operations(), on_access, NULL);
    see_string(Tcl_VarTraceInfo2(interp, name, index, 0, on_access, NULL));
}

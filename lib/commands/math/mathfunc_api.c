/* Math functions that a host defines with Tcl_Value arguments. Each is an ordinary command. */
#include "commands/math/mathfunc.h"

#include "arith/integer.h"
#include "interp/command.h"
#include "text/glob.h"
#include "value/list.h"

typedef struct HostFunction {
    Tcl_MathProc *proc;
    ClientData data;
    size_t arity;
    Tcl_ValueType types[];
} HostFunction;

static int read_argument(Tcl_Interp *interp, Tcl_Obj *obj, Tcl_ValueType type, Tcl_Value *value)
{
    *value = (Tcl_Value){.type = type};
    if (number_get_double(NULL, obj, &value->doubleValue) != TCL_OK)
        return error_set(interp, NULL, "argument to math function didn't have numeric value%s",
                         numeral_is_bad_octal(obj_text(obj)) ? " (looks like invalid octal number)"
                                                             : "");
    if (type == TCL_EITHER)
        value->type = number_type(obj) == &int_type ? TCL_INT : TCL_DOUBLE;
    if (value->type == TCL_DOUBLE)
        return TCL_OK;
    Tcl_Obj *whole = integer_part(interp, obj);
    if (!whole)
        return TCL_ERROR;
    value->wideValue = value->intValue = integer_low_bits(whole);
    if (whole != obj)
        obj_free(whole);
    return TCL_OK;
}

static int call_function(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    const HostFunction *function = data;
    int code = mathfunc_check_arity(interp, function->arity, (size_t)objc, objv);
    Tcl_Value *arguments = memory_alloc((function->arity + 1) * sizeof *arguments), result = {0};
    for (size_t i = 0; i < function->arity && code == TCL_OK; i++)
        code = read_argument(interp, objv[1 + i], function->types[i], &arguments[i]);
    if (code == TCL_OK)
        code = function->proc(function->data, interp, arguments, &result);
    memory_free(arguments);
    if (code != TCL_OK)
        return code;
    if (result.type == TCL_INT || result.type == TCL_WIDE_INT)
        return result_set_int(interp, result.type == TCL_INT ? result.intValue : result.wideValue);
    return mathfunc_return_double(interp, result.doubleValue);
}

static void free_function(ClientData data)
{
    memory_free(data);
}

static Tcl_Obj *command_name_of(const char *function)
{
    return obj_format("::tcl::mathfunc::%s", function);
}

void Tcl_CreateMathFunc(Tcl_Interp *interp, const char *name, int numArgs, Tcl_ValueType *argTypes,
                        Tcl_MathProc *proc, ClientData clientData)
{
    if (REFUSED(interp))
        return;
    size_t arity = numArgs > 0 ? (size_t)numArgs : 0;
    HostFunction *function = memory_alloc(sizeof *function + arity * sizeof *argTypes);
    *function = (HostFunction){proc, clientData, arity};
    for (size_t i = 0; i < arity; i++)
        function->types[i] = argTypes[i];
    Tcl_Obj *full_name = command_name_of(name);
    if (!Tcl_CreateObjCommand(interp, obj_string(full_name), call_function, function,
                              free_function))
        memory_free(function);
    obj_free(full_name);
}

int Tcl_GetMathFuncInfo(Tcl_Interp *interp, const char *name, int *numArgsPtr,
                        Tcl_ValueType **argTypesPtr, Tcl_MathProc **procPtr,
                        ClientData *clientDataPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Tcl_Obj *full_name = command_name_of(name);
    const Command *command = command_find(interp->global, obj_text(full_name));
    obj_free(full_name);
    const HostFunction *function =
        command && command->obj_proc == call_function ? command->obj_data : NULL;
    *numArgsPtr = function ? (int)function->arity : -1;
    *argTypesPtr = NULL;
    *procPtr = function ? function->proc : NULL;
    *clientDataPtr = function ? function->data : NULL;
    if (!command)
        return error_about(interp, "TCL LOOKUP MATHFUNC", text_of(name),
                           "unknown math function \"%s\"", name);
    if (function) {
        size_t size = function->arity * sizeof **argTypesPtr;
        *argTypesPtr = memcpy(Tcl_Alloc((unsigned)size), function->types, size);
    }
    return TCL_OK;
}

/* Adds the matching commands of `ns`, but for those that `seen` has too. Either may be NULL. */
static void add_functions(Tcl_Obj *names, Namespace *ns, Namespace *seen, Text pattern)
{
    if (!ns)
        return;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, namespace_members(ns, MEMBER_COMMAND), &search) {
        Text name = text_of(hash_key(entry));
        if (glob_match(pattern, name, false) &&
            !(seen && namespace_member(seen, MEMBER_COMMAND, name)))
            list_append(names, obj_new_text(name));
    }
}

Tcl_Obj *Tcl_ListMathFuncs(Tcl_Interp *interp, const char *pattern)
{
    Tcl_Obj *names = list_new(0, NULL);
    if (REFUSED(interp))
        return names;
    Namespace *global = namespace_walk(interp->global, TEXT("tcl::mathfunc"), false);
    Namespace *local = namespace_walk(interp->frame->ns, TEXT("tcl::mathfunc"), false);
    add_functions(names, global, NULL, text_of(pattern ? pattern : "*"));
    add_functions(names, local == global ? NULL : local, global, text_of(pattern ? pattern : "*"));
    return names;
}

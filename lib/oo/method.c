/* The records of methods. Running them is call.c's business. */
#include "oo/model.h"
#include "thread/callouts.h"
#include "value/view.h"

Method *method_new(Definitions *declarer, Tcl_Obj *name, bool is_exported)
{
    Method *method = NEW(Method);
    method->holders = 1;
    method->is_exported = is_exported;
    method->declarer = declarer;
    obj_assign(&method->name, name);
    object_hold(declarer->owner);
    return method;
}

void method_free(Method *method)
{
    if (method->kind == METHOD_PROC)
        proc_release(method->proc);
    else if (method_has_prefix(method->kind))
        obj_release(method->prefix);
    obj_assign(&method->name, NULL);
    object_release(method->declarer->owner);
    memory_free(method->links);
    memory_free(method);
}

void method_end_use(Method *method)
{
    if (method->kind == METHOD_HOST && --method->host.users == 0 && method->host.type->deleteProc)
        callout_plain(method->host.type->deleteProc, method->host.data);
}

void method_retire(Method *method)
{
    method_end_use(method);
    method_release(method);
}

void method_add_prefixed(Definitions *definitions, MethodKind kind, Tcl_Obj *name, Scope scope,
                         size_t count, Tcl_Obj *const prefix[])
{
    Method *method = method_new(definitions, name, false);
    method_set_scope(method, scope);
    method->kind = kind;
    method->prefix = obj_hold(list_new(count, prefix));
    if (list_of(method->prefix)->count == count)
        definitions_add_method(definitions, method);
    else
        method_release(method);
}

void method_add_core(Definitions *definitions, const CoreMethod *rows)
{
    for (const CoreMethod *row = rows; row->name; row++) {
        Method *method = method_new(definitions, view_of_constant(row->name), row->is_exported);
        method->kind = METHOD_CORE;
        method->core = row;
        definitions_add_method(definitions, method);
    }
}

void method_set_core_constructor(Class *class, const CoreMethod *row)
{
    Method *constructor = method_new(&class->definitions, NULL, false);
    constructor->kind = METHOD_CORE;
    constructor->core = row;
    class_set_special(class, SPECIAL_CONSTRUCTOR, constructor);
}

void method_conceal(Definitions *definitions, const char *name)
{
    definitions_add_method(definitions, method_new(definitions, view_of_constant(name), false));
}

Tcl_Obj *method_type(const Method *method)
{
    if (method->kind == METHOD_GETTER || method->kind == METHOD_SETTER)
        return view_of_constant(method->kind == METHOD_GETTER ? "PropertyGetter"
                                                              : "PropertySetter");
    if (method->kind == METHOD_HOST)
        return obj_new_string(method->host.type->name);
    if (method->kind != METHOD_CORE)
        return view_of_constant(method->kind == METHOD_PROC ? "method" : "forward");
    return method->name ? obj_format("core method: \"%s\"", method->core->name)
                        : obj_new_string(method->core->name);
}

Tcl_Obj *method_parameters(const Proc *proc)
{
    Tcl_Obj *list = list_new(0, NULL);
    for (size_t i = 0; i < proc->count && !interrupt_is_due_at(i); i++) {
        const Parameter *parameter = &proc->parameters[i];
        list_append(list, list_new(parameter->fallback ? 2 : 1,
                                   (Tcl_Obj *[]){parameter->name, parameter->fallback}));
    }
    return list;
}

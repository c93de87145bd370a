/*
 * Class methods. They are the methods of a *delegate*: a class that another has in its namespace,
 * and mixes into itself as an object. Delegates inherit from each other as their classes do.
 */
#include "oo/call.h"
#include "oo/commands.h"
#include "oo/lineage.h"
#include "value/view.h"
#include "vm/eval.h"

#define DELEGATE_HOME " oo "
#define DELEGATE_TAIL "delegate"

static Tcl_Obj *delegate_name(const Object *object)
{
    return obj_format("%s::" DELEGATE_HOME "::" DELEGATE_TAIL,
                      obj_string(namespace_name(object->ns)));
}

static Class *delegate_of(const Object *object)
{
    const Tcl_HashEntry *home = namespace_member(object->ns, MEMBER_CHILD, TEXT(DELEGATE_HOME));
    const Command *command = home ? command_in(home->clientData, TEXT(DELEGATE_TAIL)) : NULL;
    const Object *delegate =
        command && command->obj_proc == call_object_command ? command->obj_data : NULL;
    return delegate && delegate->state == OBJECT_LIVE && delegate->is_class ? delegate->as_class
                                                                            : NULL;
}

int delegate_name_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    const Class *class = class_find(interp, objv[1], NULL);
    return class ? result_set(interp, delegate_name(class_object(class))) : TCL_ERROR;
}

bool delegate_follow(Class *class)
{
    const World *world = class_object(class)->world;
    Class *delegate = delegate_of(class_object(class));
    const Links *superclasses = &class->superclasses;
    Class **inherited = delegate ? links_targets(superclasses) : NULL;
    if (inherited) {
        size_t count = 0;
        inherited[count++] = world->root;
        for (size_t i = 0; i < superclasses->count && !interrupt_is_due(); i++) {
            Class *above = delegate_of(class_object(superclasses->items[i].target));
            if (above && !lineage_reaches(above, delegate))
                inherited[count++] = above;
        }
        object_will_change(class_object(delegate));
        if (!interrupt_spoiled() && delegate != world->root)
            class_set_superclasses(delegate, count, inherited);
        memory_free(inherited);
    }
    return error_if_spoiled(world->interp) == TCL_OK;
}

/* It would have no name, or one that leads to some other namespace. */
static bool is_homeless(const Object *object)
{
    return object->state == OBJECT_DEAD || object->ns->state != NAMESPACE_LIVE;
}

Class *delegate_make(Class *class)
{
    const Object *owner = class_object(class);
    Tcl_Interp *interp = owner->world->interp;
    if (is_homeless(owner)) {
        error_set(interp, MISUSE, "this command cannot be called when the object has been deleted");
        return NULL;
    }
    Class *delegate = delegate_of(owner);
    if (delegate)
        return delegate;
    Tcl_Obj *name = obj_hold(delegate_name(owner));
    Object *made = error_if_spoiled(interp) == TCL_OK
                       ? object_new(owner->world->class_of_classes, name, NULL)
                       : NULL;
    obj_release(name);
    if (!made)
        return NULL;
    delegate = made->as_class;
    object_release(made);
    return delegate_follow(class) ? delegate : NULL;
}

bool delegate_mix_in(Object *object)
{
    Class *delegate = is_homeless(object) ? NULL : delegate_of(object);
    if (delegate) {
        object_will_change(object);
        definitions_add_mixin(object_definitions(object), delegate);
    }
    return error_if_spoiled(object->world->interp) == TCL_OK;
}

/* A class whose constructor did not reach that of oo::class gets its delegate only now. */
static int define_on_delegate(Tcl_Interp *interp, Object *object, Scope scope,
                              Tcl_Obj *const objv[])
{
    bool is_new = !delegate_of(object);
    Class *delegate = delegate_make(object->as_class);
    if (!delegate || (is_new && !delegate_mix_in(object)))
        return TCL_ERROR;
    object_will_change(class_object(delegate));
    return define_procedure(interp, &delegate->definitions, objv[1],
                            scope == SCOPE_PRIVATE ? SCOPE_UNEXPORTED : scope, objv[2], objv[3]);
}

int classmethod_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc == 3)
        return builtin_wrong_arguments(interp, 1, objv, "name ?args body?");
    Definitions *target = define_target(interp, true);
    if (!target)
        return TCL_ERROR;
    if (!obj_keep_text(objv[1]) || !memory_has_room_for_name(obj_text(objv[1]).length))
        return error_shortage(interp);
    Scope scope = define_default_scope(interp, objv[1]);
    if (objc > 3 && define_on_delegate(interp, target->owner, scope, objv) != TCL_OK)
        return TCL_ERROR;
    if (target->owner->is_class)
        method_add_prefixed(target, METHOD_FORWARD, objv[1], scope, 2,
                            (Tcl_Obj *[]){view_of_constant("myclass"), objv[1]});
    return TCL_OK;
}

static void replace_mixin(Definitions *definitions, const Class *old, Class *fresh)
{
    Class **classes = links_targets(&definitions->mixins);
    if (!classes)
        return;
    for (size_t i = 0; i < definitions->mixins.count; i++)
        if (classes[i] == old)
            classes[i] = fresh;
    definitions_set_mixins(definitions, definitions->mixins.count, classes);
    memory_free(classes);
}

/* A copy of a class starts with the original's delegate among its mixins. */
static int copy_delegate(Tcl_Interp *interp, Class *original, Object *object)
{
    object_hold(class_object(original));
    Tcl_Obj *name = obj_hold(delegate_name(object));
    Object *copy =
        error_if_spoiled(interp) == TCL_OK ? copy_object(class_object(original), name, NULL) : NULL;
    if (copy && copy->is_class && object->own) {
        object_will_change(object);
        replace_mixin(object->own, original, copy->as_class);
    }
    obj_release(name);
    object_release(class_object(original));
    if (!copy)
        return TCL_ERROR;
    object_release(copy);
    return error_if_spoiled(interp);
}

static int cloned_method(Tcl_Interp *interp, MethodCall *call, size_t objc, Tcl_Obj *const objv[])
{
    int code =
        eval_settle(interp, call_step(interp, call, call->position + 1, call->skipped, objc, objv));
    const Object *source = code == TCL_OK ? object_find(interp, objv[objc - 1], false) : NULL;
    Class *original = source ? delegate_of(source) : NULL;
    if (!original || is_homeless(call->object) || delegate_of(call->object))
        return code;
    return copy_delegate(interp, original, call->object);
}

const CoreMethod delegate_class_methods[] = {
    {"<cloned>", cloned_method, 1, 1, "t", .usage = "originObject"},
    {0},
};

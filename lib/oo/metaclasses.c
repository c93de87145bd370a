/* oo::singleton, oo::abstract and oo::configurable. */
#include "oo/call.h"
#include "oo/commands.h"
#include "oo/lineage.h"
#include "value/view.h"
#include "vm/eval.h"

static int call_next(Tcl_Interp *interp, const MethodCall *call, size_t objc, Tcl_Obj *const objv[])
{
    return eval_settle(interp,
                       call_step(interp, call, call->position + 1, call->skipped, objc, objv));
}

static int mix_in(Tcl_Interp *interp, Definitions *target, const char *name)
{
    Class *mixin = class_find(interp, view_of_constant(name), NULL);
    if (!mixin)
        return TCL_ERROR;
    if (target->is_of_class && lineage_reaches(mixin, target->owner->as_class))
        return error_set(interp, "TCL OO SELF_MIXIN", "may not mix a class into itself");
    object_will_change(target->owner);
    if (!interrupt_spoiled())
        definitions_add_mixin(target, mixin);
    return error_if_spoiled(interp);
}

/* The oldest live object whose class this object is, or NULL. */
static Object *first_instance(const Object *object)
{
    if (!object->is_class)
        return NULL;
    class_wake_dependents(object->as_class);
    const Link *ring = &object->as_class->instances;
    size_t step = 0;
    for (const Link *link = ring->next; link != ring && !interrupt_is_due_at(step++);
         link = link->next)
        if (link == &link->dependent->class && link->dependent->state == OBJECT_LIVE)
            return link->dependent;
    return NULL;
}

static int make_singleton(Tcl_Interp *interp, const MethodCall *call, size_t objc,
                          Tcl_Obj *const objv[])
{
    int code = call_next(interp, call, objc, objv);
    if (code != TCL_OK)
        return code;
    Object *instance = object_find(interp, result_get(interp), true);
    return instance ? mix_in(interp, object_definitions(instance), "::oo::SingletonInstance")
                    : TCL_ERROR;
}

static int new_singleton(Tcl_Interp *interp, MethodCall *call, size_t objc, Tcl_Obj *const objv[])
{
    Object *instance = first_instance(call->object);
    if (instance)
        return result_set(interp, object_name(instance));
    if (interrupt_spoiled())
        return error_shortage(interp);
    int code = make_singleton(interp, call, objc, objv);
    Object *unfinished = code == TCL_ERROR ? first_instance(call->object) : NULL;
    if (unfinished)
        object_delete(unfinished); /* or it would be the one instance, and unprotected */
    return code;
}

static const CoreMethod singleton_methods[] = {
    {"new", new_singleton, 0, MANY, PURE, .is_exported = true},
    {0},
};

static int refuse_destruction(Tcl_Interp *interp, MethodCall *call UNUSED, size_t objc UNUSED,
                              Tcl_Obj *const objv[] UNUSED)
{
    return error_set(interp, "TCL OO SINGLETON", "may not destroy a singleton object");
}

static int refuse_copying(Tcl_Interp *interp, MethodCall *call UNUSED, size_t objc UNUSED,
                          Tcl_Obj *const objv[] UNUSED)
{
    return error_set(interp, "TCL OO SINGLETON", "may not clone a singleton object");
}

static const CoreMethod singleton_instance_methods[] = {
    {"destroy", refuse_destruction, 0, MANY, PURE, .is_exported = true},
    {"<cloned>", refuse_copying, 0, MANY, PURE, .usage = NULL},
    {0},
};

static int construct_configurable(Tcl_Interp *interp, MethodCall *call, size_t objc,
                                  Tcl_Obj *const objv[])
{
    if (call->object->is_class && mix_in(interp, &call->object->as_class->definitions,
                                         "::oo::configuresupport::configurable") != TCL_OK)
        return TCL_ERROR;
    return call_next(interp, call, objc, objv);
}

static const CoreMethod configurable_constructor = {
    "oo::configurable constructor", construct_configurable, 0, 1, PURE,
    .usage = "?definitionScript?"};

static Class *add_class(World *world, Namespace *home, const char *name, Class *superclass)
{
    Class *class = class_new(object_new_builtin(world, home, name));
    object_set_class(class_object(class), world->class_of_classes);
    class_inherit(class, superclass);
    return class;
}

static void add_singleton(World *world)
{
    Class *singleton = add_class(world, world->home, "singleton", world->class_of_classes);
    method_add_core(&singleton->definitions, singleton_methods);
    method_conceal(&singleton->definitions, "create");
    method_conceal(&singleton->definitions, "createWithNamespace");
    Class *instance = add_class(world, world->home, "SingletonInstance", world->root);
    method_add_core(&instance->definitions, singleton_instance_methods);
}

static void add_abstract(World *world)
{
    Class *abstract = add_class(world, world->home, "abstract", world->class_of_classes);
    method_conceal(&abstract->definitions, "create");
    method_conceal(&abstract->definitions, "createWithNamespace");
    method_conceal(&abstract->definitions, "new");
}

/* A namespace for definitions, with these commands besides those of `base`. */
static Namespace *add_dialect(Namespace *home, Text name, Namespace *base, const Builtin *rows)
{
    Namespace *ns = namespace_new(home->interp, home, name);
    namespace_set_path(ns, 1, &base);
    for (const Builtin *row = rows; row->name; row++)
        command_new_builtin(ns, row);
    obj_assign(&ns->exports, list_new(1, (Tcl_Obj *[]){view_of_constant("property")}));
    return ns;
}

static void add_configurable(World *world, Namespace *support)
{
    Namespace *for_classes =
        add_dialect(support, TEXT("configurableclass"), world->define, class_property_commands);
    Namespace *for_objects = add_dialect(support, TEXT("configurableobject"), world->objdefine,
                                         object_property_commands);
    Class *mixin = add_class(world, support, "configurable", world->root);
    method_add_core(&mixin->definitions, configurable_methods);
    define_set_namespace(mixin, EXTRA_CLASS_NAMESPACE, for_classes);
    define_set_namespace(mixin, EXTRA_INSTANCE_NAMESPACE, for_objects);
    Class *configurable = add_class(world, world->home, "configurable", world->class_of_classes);
    method_set_core_constructor(configurable, &configurable_constructor);
    define_set_namespace(configurable, EXTRA_CLASS_NAMESPACE, for_classes);
}

void metaclasses_install(World *world, Class *slot_class)
{
    Namespace *support = namespace_new(world->interp, world->home, TEXT("configuresupport"));
    slots_install_for_properties(slot_class, support);
    add_singleton(world);
    add_abstract(world);
    add_configurable(world, support);
}

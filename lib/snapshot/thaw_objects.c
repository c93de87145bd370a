/*
 * Thawing TclOO's objects. An object thaws with its namespace and all that is in that, with its
 * commands, and with the classes that it depends on.
 */
#include "snapshot/scratch.h"
#include "snapshot/survey.h"
#include "snapshot/thaw.h"

/* Records refer to each other in circles, so this may be one that is still being filled in. */
Object *thaw_object(Copy *copy, const FrozenObject *frozen)
{
    Namespace *ns = thaw_namespace(copy, frozen->ns);
    if (ns)
        thaw_object_in(copy, frozen, ns);
    return address_map_get(&copy->objects, frozen);
}

static Class *thaw_class(Copy *copy, const FrozenObject *frozen)
{
    const Object *object = thaw_object(copy, frozen);
    return object ? object->as_class : NULL;
}

/* Gives what is needed to make objects. The roots follow with the first of those. */
static World *thaw_world(Copy *copy)
{
    const FrozenWorld *frozen = &copy->image->world;
    if (world_of(copy->interp))
        return world_of(copy->interp);
    Namespace *home = thaw_namespace(copy, frozen->home),
              *helpers = thaw_namespace(copy, frozen->helpers);
    Namespace *define = thaw_namespace(copy, frozen->define),
              *objdefine = thaw_namespace(copy, frozen->objdefine);
    if (world_of(copy->interp) || !home || !helpers || !define || !objdefine)
        return world_of(copy->interp);
    World *world = world_new(home, helpers, define, objdefine);
    world->last_number = frozen->last_number;
    return world;
}

static void thaw_links(Copy *copy, const FrozenObjects *row, Definitions *definitions,
                       bool are_superclasses)
{
    Class **classes = row->count > 0 ? memory_try_alloc_array(row->count, sizeof(Class *)) : NULL;
    if (!classes)
        return;
    size_t count = 0;
    for (size_t i = 0; i < row->count; i++)
        count += (classes[count] = thaw_class(copy, row->items[i])) != NULL;
    if (are_superclasses)
        class_set_superclasses(definitions->owner->as_class, count, classes);
    else
        definitions_set_mixins(definitions, count, classes);
    memory_free(classes);
}

static void stand_in(Copy *copy, const FrozenItem *item, Method *method)
{
    if (scratch_is_for(copy, item->manifest->number)) {
        method->kind = METHOD_ABSENT;
        return;
    }
    method->host = (HostMethod){&item->stand_in, NULL, 1, item->manifest->number};
    method->is_pending = true;
    method->holders++;
    address_map_put(&copy->methods, item, method);
}

static Method *thaw_method(Copy *copy, const FrozenMethod *frozen, Definitions *declarer)
{
    Method *method = method_new(declarer, thaw_value(frozen->name), frozen->is_exported);
    method->kind = frozen->kind;
    method->is_private = frozen->is_private;
    if (frozen->kind == METHOD_CORE) {
        method->core = frozen->core;
    } else if (frozen->kind == METHOD_HOST) {
        stand_in(copy, frozen->item, method);
    } else if (frozen->kind == METHOD_PROC) {
        method->proc = thaw_proc(copy->interp, &frozen->proc);
        if (!method->proc)
            method->kind = METHOD_ABSENT;
    } else if (method_has_prefix(frozen->kind)) {
        const List *prefix = list_get(NULL, thaw_value(frozen->prefix));
        method->prefix =
            obj_hold(prefix ? list_new(prefix->count, prefix->items) : list_new(0, NULL));
    }
    return method;
}

static const List *thaw_names(Shared *names)
{
    return names ? list_get(NULL, thaw_value(names)) : NULL;
}

static void thaw_definitions(Copy *copy, const FrozenDefinitions *frozen, Definitions *definitions)
{
    for (size_t i = 0; i < frozen->methods.count; i++)
        definitions_add_method(definitions,
                               thaw_method(copy, &frozen->methods.items[i], definitions));
    for (size_t i = frozen->methods.count; i-- > 0;)
        thaw_move_first(&definitions->methods, shared_text(frozen->methods.items[i].name));
    const List *filters = thaw_names(frozen->filters);
    if (filters)
        definitions_set_filters(definitions, filters);
    const List *variables = thaw_names(frozen->variables);
    if (variables)
        definitions_set_variables(definitions, variables);
    for (Extra extra = 0; extra < EXTRA_COUNT; extra++) {
        const List *names = thaw_names(frozen->extras[extra]);
        if (names)
            definitions_set_extra(definitions, extra, names);
    }
    thaw_links(copy, &frozen->mixins, definitions, false);
}

/* Those that were there first go to the front of the ring. */
static void thaw_ring(Copy *copy, const FrozenObjects *row, Class *class, bool are_subclasses)
{
    for (size_t i = row->count; i-- > 0;) {
        Object *dependent = thaw_object(copy, row->items[i]);
        if (dependent)
            class_move_first(class, are_subclasses, dependent);
    }
}

static void thaw_dependents(Copy *copy, const void *record)
{
    const FrozenObject *frozen = record;
    Class *class = thaw_class(copy, frozen);
    thaw_ring(copy, &frozen->as_class->instances, class, false);
    thaw_ring(copy, &frozen->as_class->subclasses, class, true);
}

static void wake_dependents(Tcl_Interp *interp, const void *record)
{
    thaw_run(copy_of(interp), thaw_dependents, record);
}

static void fill_class(Copy *copy, const FrozenObject *frozen, Class *class)
{
    class->dormant = (Dormant){wake_dependents, frozen};
    thaw_links(copy, &frozen->as_class->superclasses, &class->definitions, true);
    thaw_definitions(copy, &frozen->as_class->definitions, &class->definitions);
    for (Special special = 0; special < SPECIAL_COUNT; special++) {
        const FrozenMethod *record = &frozen->as_class->specials[special];
        Method *method =
            record->kind != METHOD_ABSENT ? thaw_method(copy, record, &class->definitions) : NULL;
        if (method && method->kind == METHOD_ABSENT)
            method_release(method);
        else if (method)
            class_set_special(class, special, method);
    }
}

static void add_command(Copy *copy, const FrozenCommand *frozen, Object *object,
                        Command *(*add)(Object *, Namespace *, Text))
{
    Namespace *home = frozen ? thaw_claim_command(copy, frozen) : NULL;
    if (home)
        thaw_finish_command(copy, frozen, add(object, home, thaw_command_name(frozen)));
}

void thaw_object_in(Copy *copy, const FrozenObject *frozen, Namespace *ns)
{
    World *world = copy->interp->is_closing ? NULL : thaw_world(copy);
    if (!world || address_map_get(&copy->objects, frozen))
        return;
    Object *object = object_new_in(world, ns);
    object->id = frozen->id;
    address_map_put(&copy->objects, frozen, object_hold(object));
    if (frozen->as_class)
        class_new(object);
    if (frozen == copy->image->world.root)
        world->root = object_hold(object)->as_class;
    if (frozen == copy->image->world.class_of_classes)
        world->class_of_classes = object_hold(object)->as_class;

    object_set_class(object, thaw_class(copy, frozen->class));
    if (frozen->own)
        thaw_definitions(copy, frozen->own, object_definitions(object));
    if (frozen->as_class)
        fill_class(copy, frozen, object->as_class);
    add_command(copy, frozen->command, object, object_add_command);
    add_command(copy, frozen->my, object, object_add_my);
    add_command(copy, frozen->myclass, object, object_add_myclass);
    thaw_members(ns);
    ns->seed = frozen->ns->base;
    if (frozen->follows_model)
        namespace_follow(ns, world->model);
}

/* Freezing TclOO's objects and classes. */
#include "snapshot/freeze.h"
#include "snapshot/restart.h"
#include "snapshot/survey.h"

static const FrozenObject *frozen_class(Freezer *freezer, const Class *class)
{
    return FROZEN(freezer, FrozenObject, class_object(class));
}

static void freeze_links(Freezer *freezer, const Links *links, FrozenObjects *row)
{
    if (IMAGE_RESERVE(freezer->image, *row, links->count))
        for (size_t i = 0; i < links->count; i++)
            row->items[row->count++] = frozen_class(freezer, links->items[i].target);
}

static bool refuse_object(const Freezer *freezer, Object *object, const char *reason)
{
    return freeze_refuse(freezer, "object", object_name(object), reason);
}

/* Every object is on some ring, even one whose command can no longer be reached. */
static bool freeze_ring(Freezer *freezer, const Link *ring, FrozenObjects *row)
{
    size_t count = 0;
    for (const Link *link = ring->next; link != ring; link = link->next, count++) {
        Object *object = link->dependent;
        if (object->state != OBJECT_LIVE || !object->command || !survey_is_named(object->ns) ||
            !survey_is_named(object->command->ns) ||
            (object->my && !survey_is_named(object->my->ns)) ||
            (object_myclass(object) && !survey_is_named(object_myclass(object)->ns)))
            return refuse_object(freezer, object, "it is being deleted");
    }
    if (IMAGE_RESERVE(freezer->image, *row, count))
        for (const Link *link = ring->next; link != ring; link = link->next)
            row->items[row->count++] = FROZEN(freezer, FrozenObject, link->dependent);
    return true;
}

static FrozenItem *describe_method(Freezer *freezer, const Method *method, FrozenItem *item)
{
    item->object = FROZEN(freezer, FrozenObject, method->declarer->owner);
    item->stand_in =
        (Tcl_MethodType){.version = TCL_OO_METHOD_VERSION_CURRENT,
                         .name = image_text(freezer->image, text_of(method->host.type->name)).bytes,
                         .callProc = restart_call_method};
    return item;
}

/* For what an extension has given an object, and reads without a call to any of its methods. */
static bool is_left_to_extension(Freezer *freezer, const Object *object)
{
    const FrozenItem *item = freeze_item(freezer, object);
    if (item)
        freeze_eagerly(item);
    return item != NULL;
}

static bool freeze_method(Freezer *freezer, const Method *method, FrozenMethod *frozen)
{
    FrozenItem *item = method->kind == METHOD_HOST ? freeze_item(freezer, method) : NULL;
    if (method->kind == METHOD_HOST && !item)
        return refuse_object(freezer, method->declarer->owner,
                             "it has a method that is written in C");
    *frozen = (FrozenMethod){.kind = method->kind,
                             .is_exported = method->is_exported,
                             .is_private = method->is_private,
                             .name = image_string(freezer->image, method->name)};
    if (method->kind == METHOD_PROC)
        frozen->proc = freeze_proc(freezer, method->proc);
    else if (method_has_prefix(method->kind))
        frozen->prefix = image_string(freezer->image, method->prefix);
    else if (method->kind == METHOD_CORE)
        frozen->core = method->core;
    else if (item)
        frozen->item = describe_method(freezer, method, item);
    return !interrupt_is_due();
}

static bool freeze_definitions(Freezer *freezer, Definitions *definitions,
                               FrozenDefinitions *frozen)
{
    for (const Metadata *item = definitions->metadata; item; item = item->next)
        if (!item->is_made_again || !is_left_to_extension(freezer, definitions->owner))
            return refuse_object(freezer, definitions->owner, "it has metadata");
    freeze_links(freezer, &definitions->mixins, &frozen->mixins);
    frozen->filters = image_string(freezer->image, definitions->filters);
    frozen->variables = image_string(freezer->image, definitions->variables);
    for (Extra extra = 0; extra < EXTRA_COUNT; extra++)
        frozen->extras[extra] = image_string(freezer->image, definitions->extras[extra]);
    if (!IMAGE_RESERVE(freezer->image, frozen->methods, (size_t)definitions->methods.numEntries))
        return true;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &definitions->methods, &search)
        if (!freeze_method(freezer, entry->clientData,
                           &frozen->methods.items[frozen->methods.count++]))
            return false;
    return true;
}

static bool freeze_class(Freezer *freezer, Class *class, FrozenClass *frozen)
{
    class_wake_dependents(class);
    freeze_links(freezer, &class->superclasses, &frozen->superclasses);
    for (Special special = 0; special < SPECIAL_COUNT; special++)
        if (class->specials[special] &&
            !freeze_method(freezer, class->specials[special], &frozen->specials[special]))
            return false;
    return freeze_ring(freezer, &class->instances, &frozen->instances) &&
           freeze_ring(freezer, &class->subclasses, &frozen->subclasses) &&
           freeze_definitions(freezer, &class->definitions, &frozen->definitions);
}

bool freeze_object(Freezer *freezer, Object *object)
{
    if (object->state != OBJECT_LIVE)
        return refuse_object(freezer, object, "it is being deleted");
    if (object->mapper && !is_left_to_extension(freezer, object))
        return refuse_object(freezer, object, "it has a method name mapper");
    FrozenObject *frozen = FROZEN(freezer, FrozenObject, object);
    FrozenNamespace *ns = FROZEN(freezer, FrozenNamespace, object->ns);
    FrozenDefinitions *own = object->own ? image_alloc(freezer->image, sizeof *own) : NULL;
    FrozenClass *as_class = object->is_class ? image_alloc(freezer->image, sizeof *as_class) : NULL;
    FrozenItem *item = freeze_item(freezer, object);
    if (item)
        item->object = frozen;
    ns->object = frozen;
    const Command *myclass = object_myclass(object);
    if (myclass) /* which comes with this namespace */
        FROZEN(freezer, FrozenObject, object->partner)->ns = ns;
    *frozen = (FrozenObject){ns,
                             FROZEN(freezer, FrozenCommand, object->command),
                             object->my ? FROZEN(freezer, FrozenCommand, object->my) : NULL,
                             myclass ? FROZEN(freezer, FrozenCommand, myclass) : NULL,
                             frozen_class(freezer, object->class.target),
                             own,
                             as_class,
                             object->id,
                             object->ns->model != NULL};
    return (!own || freeze_definitions(freezer, object->own, own)) &&
           (!as_class || freeze_class(freezer, object->as_class, as_class));
}

bool freeze_world(Freezer *freezer)
{
    const World *world = world_of(freezer->model);
    if (!world || class_object(world->root)->state == OBJECT_DEAD)
        return true;
    Namespace *needed[] = {world->home, world->helpers, world->define, world->objdefine};
    const FrozenNamespace *frozen[COUNT_OF(needed)];
    for (size_t i = 0; i < COUNT_OF(needed); i++) {
        if (!survey_is_named(needed[i]))
            return freeze_refuse(freezer, "namespace", namespace_name(needed[i]),
                                 "TclOO needs it, and it has been deleted");
        frozen[i] = FROZEN(freezer, FrozenNamespace, needed[i]);
    }
    freezer->image->world = (FrozenWorld){frozen_class(freezer, world->root),
                                          frozen_class(freezer, world->class_of_classes),
                                          frozen[0],
                                          frozen[1],
                                          frozen[2],
                                          frozen[3],
                                          world->last_number};
    return true;
}

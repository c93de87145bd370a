/* Definitions, and the links between objects and classes. */
#include <inttypes.h>

#include "interp/manifest.h"
#include "oo/chain.h"
#include "thread/callouts.h"
#include "value/dict.h"

static void link_join(Link *link, Object *dependent, Class *target, Link *ring)
{
    *link = (Link){target, dependent, ring, ring->previous, 0};
    link->previous->next = link;
    ring->previous = link;
    object_hold(class_object(target));
}

static void link_leave(Link *link)
{
    if (!link->target)
        return;
    link->previous->next = link->next;
    link->next->previous = link->previous;
    Object *target = class_object(link->target);
    link->target = NULL;
    object_release(target);
}

/* The head of a ring has no dependent. */
void link_set_rank(Link *link, size_t rank)
{
    Link *before = link->previous;
    while (before->dependent && (before->rank == 0 || before->rank > rank))
        before = before->previous;
    link->previous->next = link->next;
    link->next->previous = link->previous;
    link->rank = rank;
    link->previous = before;
    link->next = before->next;
    link->next->previous = link;
    before->next = link;
}

static void links_clear(Links *links)
{
    for (size_t i = 0; i < links->count; i++)
        link_leave(&links->items[i]);
    memory_free(links->items);
    *links = (Links){0};
}

static void links_replace(Links *links, Links fresh, Definitions *dependent, Class *const classes[])
{
    for (size_t i = 0; i < fresh.count; i++)
        link_join(&fresh.items[i], dependent->owner, classes[i],
                  dependent->is_of_class ? &classes[i]->subclasses : &classes[i]->instances);
    links_clear(links);
    *links = fresh;
    definitions_changed(dependent);
}

static bool links_set(Links *links, Definitions *dependent, size_t count, Class *const classes[])
{
    Link *items = count ? memory_try_alloc_array(count, sizeof *items) : NULL;
    if (count && !items)
        return false;
    links_replace(links, (Links){count, items}, dependent, classes);
    return true;
}

Tcl_Obj *links_names(const Links *links)
{
    Tcl_Obj *names = list_new(0, NULL);
    for (size_t i = 0; i < links->count && !interrupt_is_due_at(i); i++)
        list_append(names, object_name(class_object(links->items[i].target)));
    return names;
}

Class **links_targets(const Links *links)
{
    Class **classes = memory_try_alloc_array(links->count + 1, sizeof(Class *));
    for (size_t i = 0; classes && i < links->count; i++)
        classes[i] = links->items[i].target;
    return classes;
}

const List *names_of(const Tcl_Obj *names)
{
    static const List none;
    return names ? list_of(names) : &none;
}

Tcl_Obj *names_distinct(const List *names)
{
    Tcl_Obj *list = list_new(0, NULL), *seen = dict_new();
    for (size_t i = 0; i < names->count && !interrupt_is_due(); i++)
        if (!dict_find(dict_of(seen), names->items[i]) &&
            dict_put(seen, names->items[i], names->items[i]))
            list_append(list, names->items[i]);
    obj_free(seen);
    return list;
}

Tcl_Obj *names_copy(Tcl_Obj *names)
{
    return names ? obj_copy_representation(names) : list_new(0, NULL);
}

static void definitions_init(Definitions *definitions, Object *owner, bool is_of_class)
{
    *definitions = (Definitions){.owner = owner, .is_of_class = is_of_class};
    hash_init(&definitions->methods);
}

Definitions *object_definitions(Object *object)
{
    if (!object->own) {
        object->own = memory_alloc(sizeof *object->own);
        definitions_init(object->own, object, false);
    }
    return object->own;
}

void definitions_changed(Definitions *definitions)
{
    const Class *class = definitions->is_of_class ? definitions->owner->as_class : NULL;
    if (class && (class->instances.next != &class->instances ||
                  class->subclasses.next != &class->subclasses))
        definitions->owner->world->epoch = registry_stamp();
    chain_clear_cache(&definitions->chains);
}

void definitions_add_method(Definitions *definitions, Method *method)
{
    Tcl_HashEntry *entry = hash_add(&definitions->methods, obj_text(method->name));
    Method *old = entry->clientData;
    entry->clientData = method;
    definitions_changed(definitions);
    if (old)
        method_retire(old);
}

bool definitions_set_mixins(Definitions *definitions, size_t count, Class *const classes[])
{
    return links_set(&definitions->mixins, definitions, count, classes);
}

static bool replace_names(Definitions *definitions, Tcl_Obj **list, const List *names)
{
    Tcl_Obj *fresh = list_new(names->count, names->items);
    if (interrupt_spoiled()) {
        obj_free(fresh);
        return false;
    }
    obj_assign(list, fresh);
    definitions_changed(definitions);
    return true;
}

bool definitions_set_filters(Definitions *definitions, const List *names)
{
    return replace_names(definitions, &definitions->filters, names);
}

bool definitions_add_mixin(Definitions *definitions, Class *mixin)
{
    size_t count = definitions->mixins.count;
    for (size_t i = 0; i < count; i++)
        if (definitions->mixins.items[i].target == mixin)
            return true;
    Class **classes = links_targets(&definitions->mixins);
    if (!classes)
        return false;
    classes[count] = mixin;
    bool is_set = definitions_set_mixins(definitions, count + 1, classes);
    memory_free(classes);
    return is_set;
}

static void index_variables(Tcl_Obj *set, const List *names, const Object *private_to)
{
    for (size_t i = 0; i < names->count && !interrupt_is_due(); i++) {
        Tcl_Obj *name = names->items[i];
        dict_put(set, name,
                 private_to ? obj_format("%" PRIu64 " : %s", private_to->id, obj_string(name))
                            : name);
    }
}

/* Gives one of the two lists of variables new contents. A name that is in both is private. */
static bool replace_variables(Definitions *definitions, Tcl_Obj **list, const List *names)
{
    Tcl_Obj *old = *list, *set = obj_hold(dict_new());
    *list = obj_hold(names_distinct(names));
    const List *privates = names_of(definitions->extras[EXTRA_PRIVATE_VARIABLES]);
    index_variables(set, names_of(definitions->variables), NULL);
    index_variables(set, privates, definitions->owner);
    Tcl_Obj *all = obj_hold(names_copy(definitions->variables));
    if (privates->count > 0)
        list_splice(all, list_of(all)->count, 0, privates->count, privates->items);
    bool is_done = !interrupt_spoiled();
    if (is_done) {
        obj_assign(&definitions->variable_set, set);
        obj_assign(&definitions->variable_names, all);
        definitions->variables_stamp = registry_stamp();
    } else {
        obj_assign(list, old);
    }
    obj_assign(&old, NULL);
    obj_release(all);
    obj_release(set);
    return is_done;
}

bool definitions_set_variables(Definitions *definitions, const List *names)
{
    return replace_variables(definitions, &definitions->variables, names);
}

bool definitions_set_extra(Definitions *definitions, Extra extra, const List *names)
{
    if (extra == EXTRA_PRIVATE_VARIABLES)
        return replace_variables(definitions, &definitions->extras[extra], names);
    return replace_names(definitions, &definitions->extras[extra], names);
}

void *definitions_metadata(const Definitions *definitions, const Tcl_ObjectMetadataType *type)
{
    const Metadata *item = definitions->metadata;
    while (item && item->type != type)
        item = item->next;
    return item ? item->data : NULL;
}

void definitions_set_metadata(Definitions *definitions, const Tcl_ObjectMetadataType *type,
                              void *data)
{
    Metadata **link = &definitions->metadata;
    while (*link && (*link)->type != type)
        link = &(*link)->next;
    Metadata *old = *link;
    *link = old ? old->next : NULL;
    if (data) {
        Metadata *item = NEW(Metadata);
        *item = (Metadata){*link, type, data,
                           manifest_open_for_extension(definitions->owner->world->interp) != NULL};
        *link = item;
    }
    if (old)
        callout_plain(type->deleteProc, old->data);
    memory_free(old);
}

/* The variables stay, for methods that are still running, and so do the other lists of names. */
void definitions_clear(Definitions *definitions)
{
    size_t cursor = 0;
    for (Tcl_HashEntry *entry; (entry = hash_any(&definitions->methods, &cursor));) {
        Method *method = entry->clientData;
        Tcl_DeleteHashEntry(entry);
        definitions_changed(definitions);
        method_retire(method);
    }
    links_clear(&definitions->mixins);
    obj_assign(&definitions->filters, NULL);
    definitions_changed(definitions);
    while (definitions->metadata)
        definitions_set_metadata(definitions, definitions->metadata->type, NULL);
}

void object_set_class(Object *object, Class *class)
{
    link_leave(&object->class);
    if (class)
        link_join(&object->class, object, class, &class->instances);
    if (object->own)
        definitions_changed(object->own);
}

Class *class_new(Object *object)
{
    object->is_class = true;
    if (object->as_class)
        return object->as_class;
    Class *class = object->as_class = NEW(Class);
    definitions_init(&class->definitions, object, true);
    class->instances.next = class->instances.previous = &class->instances;
    class->subclasses.next = class->subclasses.previous = &class->subclasses;
    return class;
}

bool class_set_superclasses(Class *class, size_t count, Class *const classes[])
{
    return links_set(&class->superclasses, &class->definitions, count, classes);
}

void class_inherit(Class *class, Class *superclass)
{
    links_replace(&class->superclasses, (Links){1, NEW(Link)}, &class->definitions, &superclass);
}

void class_set_special(Class *class, Special special, Method *method)
{
    object_will_change(class_object(class));
    Method *old = class->specials[special];
    class->specials[special] = method;
    definitions_changed(&class->definitions);
    if (old)
        method_retire(old);
}

void class_clear(Class *class)
{
    class_object(class)->is_class = false;
    links_clear(&class->superclasses);
    class_set_special(class, SPECIAL_CONSTRUCTOR, NULL);
    class_set_special(class, SPECIAL_DESTRUCTOR, NULL);
    definitions_clear(&class->definitions);
}

static Object *last_live(const Link *ring, const Object *spared)
{
    for (const Link *link = ring->previous; link != ring; link = link->previous)
        if (link->dependent->state == OBJECT_LIVE && link->dependent != spared)
            return link->dependent;
    return NULL;
}

void class_wake_dependents(Class *class)
{
    Dormant dormant = class->dormant;
    if (!dormant.wake)
        return;
    class->dormant.wake = NULL;
    Tcl_Interp *interp = class_object(class)->world->interp;
    if (!interp->is_closing)
        dormant.wake(interp, dormant.record);
}

static void move_first(Link *ring, const Class *class, Links links)
{
    for (Link *link = links.items; link && link < links.items + links.count; link++) {
        if (link->target != class)
            continue;
        link->previous->next = link->next;
        link->next->previous = link->previous;
        link->previous = ring;
        link->next = ring->next;
        link->next->previous = link;
        ring->next = link;
    }
}

void class_move_first(Class *class, bool is_subclass, Object *dependent)
{
    if (is_subclass && dependent->as_class) {
        move_first(&class->subclasses, class, dependent->as_class->superclasses);
        move_first(&class->subclasses, class, dependent->as_class->definitions.mixins);
    } else if (!is_subclass) {
        move_first(&class->instances, class, (Links){1, &dependent->class});
        move_first(&class->instances, class, dependent->own ? dependent->own->mixins : (Links){0});
    }
}

Object *class_any_dependent(Class *class)
{
    class_wake_dependents(class);
    Object *subclass = last_live(&class->subclasses, class_object(class));
    return subclass ? subclass : last_live(&class->instances, class_object(class));
}

Class *class_find(Tcl_Interp *interp, Tcl_Obj *name, const char *complaint)
{
    const Object *object = object_find(interp, name, true);
    if (!object || object->is_class)
        return object ? object->as_class : NULL;
    if (complaint)
        error_about(interp, "TCL LOOKUP CLASS", obj_text(name), "%s", complaint);
    else
        error_about(interp, "TCL LOOKUP CLASS", obj_text(name), "\"%s\" is not a class",
                    obj_string(name));
    return NULL;
}

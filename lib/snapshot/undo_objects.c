/* Undoing changes to TclOO's objects and classes: to what they define, and their destruction. */
#include "snapshot/thaw.h"
#include "snapshot/undo.h"

static void rank_ring(Link *ring)
{
    size_t rank = 0;
    for (Link *link = ring->next; link != ring; link = link->next)
        link->rank = ++rank;
}

void undo_guard_object(Object *object)
{
    object->standing = STANDING_GUARDED;
    if (!object->as_class)
        return;
    rank_ring(&object->as_class->instances);
    rank_ring(&object->as_class->subclasses);
}

/* Links */

typedef struct SavedLinks {
    size_t count;
    Class **classes; /* whose objects are held */
    size_t *ranks;
} SavedLinks;

static SavedLinks save_links(Links links)
{
    if (links.count == 0)
        return (SavedLinks){0};
    SavedLinks saved = {links.count, memory_alloc(links.count * sizeof(Class *)),
                        memory_alloc(links.count * sizeof(size_t))};
    for (size_t i = 0; i < links.count; i++) {
        saved.classes[i] = links.items[i].target;
        saved.ranks[i] = links.items[i].rank;
        object_hold(class_object(saved.classes[i]));
    }
    return saved;
}

static void release_links(SavedLinks saved)
{
    for (size_t i = 0; i < saved.count; i++)
        object_release(class_object(saved.classes[i]));
    memory_free((void *)saved.classes);
    memory_free(saved.ranks);
}

static bool are_as_saved(Links links, SavedLinks saved)
{
    bool are_same = links.count == saved.count;
    for (size_t i = 0; are_same && i < links.count; i++)
        are_same =
            links.items[i].target == saved.classes[i] && links.items[i].rank == saved.ranks[i];
    return are_same;
}

static void restore_ranks(Links links, SavedLinks saved)
{
    for (size_t i = 0; i < links.count && i < saved.count; i++)
        link_set_rank(&links.items[i], saved.ranks[i]);
}

static bool has_new_class(Links links)
{
    for (size_t i = 0; i < links.count; i++)
        if (links.items[i].target && class_object(links.items[i].target)->standing == STANDING_NEW)
            return true;
    return false;
}

static Links class_link(Object *object)
{
    return (Links){1, &object->class};
}

/* Methods. A record counts as a user, so that a host's data stays. */

typedef struct SavedMethod {
    Method *method; /* or NULL */
    Tcl_Obj *name;
    Scope scope;
} SavedMethod;

static Method *use_method(Method *method)
{
    if (!method)
        return NULL;
    method->holders++;
    if (method->kind == METHOD_HOST)
        method->host.users++;
    return method;
}

static SavedMethod save_method(Method *method)
{
    SavedMethod saved = {.method = use_method(method),
                         .scope = method ? method_scope(method) : SCOPE_UNEXPORTED};
    obj_assign(&saved.name, method ? method->name : NULL);
    return saved;
}

static void release_method(SavedMethod *saved)
{
    if (saved->method)
        method_retire(saved->method);
    obj_assign(&saved->name, NULL);
}

/* Definitions */

typedef struct SavedDefinitions {
    size_t count;
    SavedMethod *methods;
    SavedLinks mixins;
    Tcl_Obj *filters, *variables, *variable_names, *variable_set, *extras[EXTRA_COUNT];
    bool has_metadata;
} SavedDefinitions;

static void save_definitions(Definitions *definitions, SavedDefinitions *saved)
{
    if (!definitions)
        return;
    saved->methods =
        memory_alloc(((size_t)definitions->methods.numEntries + 1) * sizeof(SavedMethod));
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &definitions->methods, &search)
        saved->methods[saved->count++] = save_method(entry->clientData);
    saved->mixins = save_links(definitions->mixins);
    obj_assign(&saved->filters, definitions->filters);
    obj_assign(&saved->variables, definitions->variables);
    obj_assign(&saved->variable_names, definitions->variable_names);
    obj_assign(&saved->variable_set, definitions->variable_set);
    for (Extra extra = 0; extra < EXTRA_COUNT; extra++)
        obj_assign(&saved->extras[extra], definitions->extras[extra]);
    saved->has_metadata = definitions->metadata != NULL;
}

static void restore_methods(Definitions *definitions, const SavedDefinitions *saved)
{
    size_t cursor = 0;
    for (Tcl_HashEntry *entry; (entry = hash_any(&definitions->methods, &cursor));) {
        Method *method = entry->clientData;
        Tcl_DeleteHashEntry(entry);
        method_retire(method);
    }
    Tcl_DeleteHashTable(&definitions->methods);
    for (size_t i = 0; i < saved->count; i++) {
        Method *method = use_method(saved->methods[i].method);
        obj_assign(&method->name, saved->methods[i].name);
        method_set_scope(method, saved->methods[i].scope);
        definitions_add_method(definitions, method);
    }
    for (size_t i = saved->count; i-- > 0;)
        thaw_move_first(&definitions->methods, obj_text(saved->methods[i].name));
}

static void restore_definitions(Definitions *definitions, const SavedDefinitions *saved)
{
    if (!definitions)
        return;
    restore_methods(definitions, saved);
    if (!are_as_saved(definitions->mixins, saved->mixins)) {
        definitions_set_mixins(definitions, saved->mixins.count, saved->mixins.classes);
        restore_ranks(definitions->mixins, saved->mixins);
    }
    obj_assign(&definitions->filters, saved->filters);
    obj_assign(&definitions->variables, saved->variables);
    obj_assign(&definitions->variable_names, saved->variable_names);
    obj_assign(&definitions->variable_set, saved->variable_set);
    for (Extra extra = 0; extra < EXTRA_COUNT; extra++)
        obj_assign(&definitions->extras[extra], saved->extras[extra]);
    definitions->variables_stamp = registry_stamp();
    definitions_changed(definitions);
}

static void release_definitions(SavedDefinitions *saved)
{
    for (size_t i = 0; i < saved->count; i++)
        release_method(&saved->methods[i]);
    memory_free(saved->methods);
    release_links(saved->mixins);
    obj_assign(&saved->filters, NULL);
    obj_assign(&saved->variables, NULL);
    obj_assign(&saved->variable_names, NULL);
    obj_assign(&saved->variable_set, NULL);
    for (Extra extra = 0; extra < EXTRA_COUNT; extra++)
        obj_assign(&saved->extras[extra], NULL);
}

/* Objects */

typedef struct SavedObject {
    Change change;
    Object *object; /* held, as is its name */
    Tcl_Obj *name;
    bool is_class;
    SavedLinks class, superclasses;
    SavedDefinitions own, as_class;
    SavedMethod specials[SPECIAL_COUNT];
} SavedObject;

static Definitions *class_definitions(const Object *object)
{
    return object->as_class ? &object->as_class->definitions : NULL;
}

static void drop_new_mixins(Definitions *definitions)
{
    if (definitions && has_new_class(definitions->mixins))
        definitions_set_mixins(definitions, 0, NULL);
}

/* A class takes with it whatever depends on it. */
static void protect_object(Journal *journal UNUSED, Change *change)
{
    Object *object = ((SavedObject *)change)->object;
    const World *world = object->world;
    if (has_new_class(class_link(object)))
        object_set_class(object, object->is_class ? world->class_of_classes : world->root);
    if (object->as_class && has_new_class(object->as_class->superclasses))
        class_inherit(object->as_class, world->root);
    drop_new_mixins(object->own);
    drop_new_mixins(class_definitions(object));
}

static void clean_object(Journal *journal, Change *change)
{
    const SavedObject *saved = (SavedObject *)change;
    const Object *object = saved->object;
    if ((saved->own.has_metadata && !object->own->metadata) ||
        (saved->as_class.has_metadata && !class_definitions(object)->metadata))
        journal_fail(journal, "object", saved->name, "has lost the data that it had in C");
}

static void restore_class(Class *class, const SavedObject *saved)
{
    if (!are_as_saved(class->superclasses, saved->superclasses)) {
        class_set_superclasses(class, saved->superclasses.count, saved->superclasses.classes);
        restore_ranks(class->superclasses, saved->superclasses);
    }
    for (Special special = 0; special < SPECIAL_COUNT; special++)
        class_set_special(class, special, use_method(saved->specials[special].method));
    restore_definitions(&class->definitions, &saved->as_class);
}

static void restore_object(Journal *journal UNUSED, Change *change)
{
    const SavedObject *saved = (SavedObject *)change;
    Object *object = saved->object;
    if (object->state == OBJECT_DEAD)
        object_revive(object);
    object->is_destructed = false;
    object->is_class = saved->is_class;
    if (!are_as_saved(class_link(object), saved->class)) {
        object_set_class(object, saved->class.classes[0]);
        restore_ranks(class_link(object), saved->class);
    }
    restore_definitions(object->own, &saved->own);
    if (object->as_class)
        restore_class(object->as_class, saved);
    object->standing = STANDING_GUARDED;
}

static void release_object(Journal *journal UNUSED, Change *change)
{
    SavedObject *saved = (SavedObject *)change;
    if (saved->object->standing == STANDING_SAVED)
        saved->object->standing = STANDING_NEW;
    for (Special special = 0; special < SPECIAL_COUNT; special++)
        release_method(&saved->specials[special]);
    release_definitions(&saved->own);
    release_definitions(&saved->as_class);
    release_links(saved->class);
    release_links(saved->superclasses);
    obj_release(saved->name);
    object_release(saved->object);
}

void undo_save_object(Journal *journal, Object *object)
{
    static const ChangeKind kind = {protect_object, clean_object, restore_object, release_object};
    SavedObject *saved = JOURNAL_ADD(journal, SavedObject, &kind);
    object->standing = STANDING_SAVED;
    saved->object = object_hold(object);
    saved->name = obj_hold(object_name(object));
    saved->is_class = object->is_class;
    saved->class = save_links(class_link(object));
    save_definitions(object->own, &saved->own);
    save_definitions(class_definitions(object), &saved->as_class);
    if (!object->as_class)
        return;
    saved->superclasses = save_links(object->as_class->superclasses);
    for (Special special = 0; special < SPECIAL_COUNT; special++)
        saved->specials[special] = save_method(object->as_class->specials[special]);
}

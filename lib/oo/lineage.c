#include "oo/lineage.h"

typedef enum PathState {
    PATH_MIXED_IN = 1 << 0,
    PATH_EXPORTED = 1 << 1, /* a definition along it has let the call through */
} PathState;

typedef enum Selection { SELECT_ALL, SELECT_MIXED_IN, SELECT_INHERITED } Selection;

typedef struct Task {
    Class *class;
    unsigned state;
    bool is_ready; /* to be added; otherwise to be visited */
} Task;

/*
 * The natural order is depth first: a class's mixins, the class, its superclasses. A walk keeps
 * the first mention of each class; so the last mentions are found by walking backwards.
 */
typedef struct Walk {
    Lineage *lineage;
    Selection selection;
    bool is_backwards;
    const Text *exported;
    uint64_t stamp;
    Task *tasks;
    size_t task_count;
} Walk;

static void add(Lineage *lineage, Definitions *definitions)
{
    Definitions **items =
        memory_try_grow(lineage->items, (lineage->count + 1) * sizeof(Definitions *));
    if (!items)
        return;
    lineage->items = items;
    items[lineage->count++] = definitions;
}

static void push(Walk *walk, Task task)
{
    Task *tasks = memory_try_grow(walk->tasks, (walk->task_count + 1) * sizeof task);
    if (!tasks)
        return;
    walk->tasks = tasks;
    tasks[walk->task_count++] = task;
}

static void push_links(Walk *walk, const Links *links, unsigned state)
{
    for (size_t i = 0; i < links->count; i++)
        push(walk, (Task){links->items[i].target, state, false});
}

/* What was pushed in the natural order is popped backwards, unless it is turned round. */
static void orient(Walk *walk, size_t first)
{
    for (size_t end = walk->task_count; !walk->is_backwards && first + 1 < end; first++, end--) {
        Task task = walk->tasks[first];
        walk->tasks[first] = walk->tasks[end - 1];
        walk->tasks[end - 1] = task;
    }
}

static bool lets_through(const Definitions *definitions, const Text *exported, unsigned *state)
{
    const Method *method =
        exported && !(*state & PATH_EXPORTED) ? definitions_method(definitions, *exported) : NULL;
    if (method && method->is_exported)
        *state |= PATH_EXPORTED;
    return !method || method->is_exported || method->is_private;
}

static void visit(Walk *walk, Class *class, unsigned state)
{
    if (class->visit.stamp != walk->stamp) {
        class->visit.stamp = walk->stamp;
        class->visit.states = 0;
    }
    if (class->visit.states & 1U << state)
        return;
    class->visit.states |= 1U << state;

    size_t first = walk->task_count;
    if (walk->selection != SELECT_INHERITED)
        push_links(walk, &class->definitions.mixins, state | PATH_MIXED_IN);
    if (lets_through(&class->definitions, walk->exported, &state)) {
        if (walk->selection != SELECT_MIXED_IN || state & PATH_MIXED_IN)
            push(walk, (Task){class, state, true});
        push_links(walk, &class->superclasses, state);
    }
    orient(walk, first);
}

/* Walks from some mixins and then from a class. Either may be NULL. */
static void run(Walk walk, const Links *mixins, Class *class, unsigned state)
{
    walk.stamp = registry_stamp();
    if (mixins)
        push_links(&walk, mixins, state | PATH_MIXED_IN);
    if (class)
        push(&walk, (Task){class, state, false});
    orient(&walk, 0);
    while (walk.task_count > 0 && !interrupt_is_due()) {
        Task task = walk.tasks[--walk.task_count];
        if (task.is_ready)
            add(walk.lineage, &task.class->definitions);
        else
            visit(&walk, task.class, task.state);
    }
    memory_free(walk.tasks);
}

static const Links *own_mixins(Receiver receiver)
{
    return receiver.own ? &receiver.own->mixins : NULL;
}

/* Adds what a backward walk found, in forward order and with only the last mention of each. */
static void add_reversed(Lineage *lineage, Lineage *backwards)
{
    uint64_t stamp = registry_stamp();
    size_t kept = 0;
    for (size_t i = 0; i < backwards->count; i++) {
        Definitions *definitions = backwards->items[i];
        if (definitions->is_of_class) {
            Class *class = definitions->owner->as_class;
            if (class->visit.stamp == stamp)
                continue;
            class->visit.stamp = stamp;
        }
        backwards->items[kept++] = definitions;
    }
    while (kept > 0)
        add(lineage, backwards->items[--kept]);
}

void lineage_for_call(Lineage *lineage, Receiver receiver, const Text *exported)
{
    unsigned state = 0;
    if (!lets_through(receiver.own, exported, &state))
        return;
    Lineage backwards = {0};
    Walk walk = {.lineage = &backwards,
                 .selection = SELECT_INHERITED,
                 .is_backwards = true,
                 .exported = exported};
    run(walk, NULL, receiver.class, state);
    if (receiver.own)
        add(&backwards, receiver.own);
    walk.selection = SELECT_MIXED_IN;
    run(walk, own_mixins(receiver), receiver.class, state);
    add_reversed(lineage, &backwards);
    lineage_free(&backwards);
}

void lineage_for_filters(Lineage *lineage, Receiver receiver)
{
    if (receiver.own) {
        run((Walk){.lineage = lineage}, own_mixins(receiver), NULL, 0);
        add(lineage, receiver.own);
    }
    run((Walk){.lineage = lineage, .selection = SELECT_MIXED_IN}, NULL, receiver.class, 0);
    run((Walk){.lineage = lineage, .selection = SELECT_INHERITED}, NULL, receiver.class, 0);
}

void lineage_for_listing(Lineage *lineage, Receiver receiver)
{
    if (receiver.own)
        add(lineage, receiver.own);
    run((Walk){.lineage = lineage}, NULL, receiver.class, 0);
    run((Walk){.lineage = lineage}, own_mixins(receiver), NULL, 0);
}

bool lineage_reaches(Class *class, const Class *ancestor)
{
    if (class == ancestor)
        return true;
    if (ancestor->subclasses.next == &ancestor->subclasses)
        return false;
    Lineage lineage = {0};
    run((Walk){.lineage = &lineage}, NULL, class, 0);
    bool is_found = false;
    for (size_t i = 0; i < lineage.count && !is_found; i++)
        is_found = lineage.items[i] == &ancestor->definitions;
    lineage_free(&lineage);
    return is_found;
}

bool lineage_mixes_in(const Object *object, const Class *class)
{
    for (size_t i = 0; object->own && i < object->own->mixins.count && !interrupt_is_due(); i++)
        if (lineage_reaches(object->own->mixins.items[i].target, class))
            return true;
    return false;
}

bool lineage_includes(const Object *object, const Definitions *definitions)
{
    if (!definitions->is_of_class)
        return definitions == object->own;
    const Class *class = definitions->owner->as_class;
    return object->class.target &&
           (lineage_reaches(object->class.target, class) || lineage_mixes_in(object, class));
}

bool lineage_is_metaclass(Class *class)
{
    const World *world = class_object(class)->world;
    ChainCache *cache = &class->definitions.chains;
    if (cache->epoch == world->epoch && cache->is_no_metaclass)
        return false;
    bool is_metaclass = lineage_reaches(class, world->class_of_classes);
    cache->is_no_metaclass = !is_metaclass && !interrupt_spoiled();
    return is_metaclass;
}

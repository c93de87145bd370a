#include "oo/chain.h"

#include "base/sort.h"
#include "oo/lineage.h"
#include "value/dict.h"
#include "value/view.h"

/* Every name that `unknown` handles gets a chain, so a cache starts afresh when it is this full. */
enum { FIRST_BUCKETS = 8, CACHE_LIMIT = 4096 };

void chain_free(Chain *chain)
{
    for (Chain *variant = chain->variants, *next; variant; variant = next) {
        next = variant->next;
        chain_release(variant);
    }
    for (size_t i = 0; i < chain->count; i++) {
        method_release(chain->steps[i].method);
        if (chain->steps[i].filterer)
            object_release(chain->steps[i].filterer->owner);
    }
    obj_release(chain->name);
    memory_free(chain);
}

static void add_step(Chain **chain, Method *method, Definitions *filterer)
{
    if (!method || method->kind == METHOD_ABSENT)
        return;
    Chain *grown = memory_try_grow(*chain, sizeof(Chain) + ((*chain)->count + 1) * sizeof(Step));
    if (!grown)
        return;
    method->holders++;
    if (filterer)
        object_hold(filterer->owner);
    grown->has_host_method |= method->kind == METHOD_HOST;
    grown->steps[grown->count++] = (Step){method, filterer};
    *chain = grown;
}

static void add_methods(Chain **chain, const Lineage *lineage, Text name, Definitions *filterer)
{
    for (size_t i = 0; i < lineage->count && !interrupt_is_due_at(i); i++) {
        Method *method = definitions_method(lineage->items[i], name);
        if (method && !method->is_private)
            add_step(chain, method, filterer);
    }
}

static void add_specials(Chain **chain, const Lineage *lineage, Special special)
{
    for (size_t i = 0; i < lineage->count; i++)
        if (lineage->items[i]->is_of_class)
            add_step(chain, lineage->items[i]->owner->as_class->specials[special], NULL);
}

static void add_filters(Chain **chain, Receiver receiver, const Lineage *lineage)
{
    Lineage filterers = {0};
    lineage_for_filters(&filterers, receiver);
    Tcl_Obj *seen = dict_new();
    for (size_t i = 0; i < filterers.count; i++) {
        Definitions *filterer = filterers.items[i];
        const List *names = filterer->filters ? list_of(filterer->filters) : NULL;
        for (size_t j = 0; names && j < names->count && !interrupt_is_due(); j++) {
            Tcl_Obj *name = names->items[j];
            if (!dict_find(dict_of(seen), name) && dict_put(seen, name, name))
                add_methods(chain, lineage, obj_text(name), filterer);
        }
    }
    obj_free(seen);
    lineage_free(&filterers);
    (*chain)->filter_count = (*chain)->count;
}

static Chain *chain_new(Tcl_Obj *name, unsigned flags)
{
    Chain *chain = memory_alloc(sizeof *chain + sizeof(Step));
    *chain = (Chain){.name = obj_hold(name), .hash = obj_hash(name), .flags = flags, .holders = 1};
    return chain;
}

static void add_variant(Chain *chain, Method *private)
{
    Chain *variant = chain_new(chain->name, chain->flags);
    for (size_t i = 0; i <= chain->count && !interrupt_is_due_at(i); i++) {
        if (i == chain->filter_count)
            add_step(&variant, private, NULL);
        if (i < chain->count)
            add_step(&variant, chain->steps[i].method, chain->steps[i].filterer);
    }
    variant->filter_count = chain->filter_count;
    variant->next = chain->variants;
    chain->variants = variant;
    chain->has_variants = true;
}

static void add_variants(Chain *chain, const Lineage *lineage)
{
    for (size_t i = 0; i < lineage->count && !interrupt_is_due(); i++) {
        Method *method = definitions_method(lineage->items[i], obj_text(chain->name));
        if (method && method->is_private)
            add_variant(chain, method);
    }
}

static void add_ordinary(Chain **chain, Receiver receiver, const Lineage *lineage)
{
    unsigned flags = (*chain)->flags;
    Text name = obj_text((*chain)->name);
    if (!(flags & CHAIN_UNFILTERED))
        add_filters(chain, receiver, lineage);
    if (!(flags & CHAIN_NAMELESS)) {
        Lineage exported = {0};
        if (flags & CHAIN_PUBLIC)
            lineage_for_call(&exported, receiver, &name);
        add_methods(chain, flags & CHAIN_PUBLIC ? &exported : lineage, name, NULL);
        lineage_free(&exported);
        if (interp_follows(class_object(receiver.class)->world->interp, RULE_OO_1_3))
            add_variants(*chain, lineage);
    }
    if ((*chain)->count == (*chain)->filter_count) {
        (*chain)->is_unknown = true;
        add_methods(chain, lineage, TEXT("unknown"), NULL);
    }
}

static Chain *build(Receiver receiver, Tcl_Obj *name, unsigned flags)
{
    Chain *chain = chain_new(name, flags);
    Lineage lineage = {0};
    lineage_for_call(&lineage, receiver, NULL);
    if (flags & (CHAIN_CONSTRUCTOR | CHAIN_DESTRUCTOR))
        add_specials(&chain, &lineage,
                     flags & CHAIN_CONSTRUCTOR ? SPECIAL_CONSTRUCTOR : SPECIAL_DESTRUCTOR);
    else
        add_ordinary(&chain, receiver, &lineage);
    lineage_free(&lineage);
    if (!interrupt_spoiled())
        return chain;
    chain_free(chain);
    return NULL;
}

void chain_clear_cache(ChainCache *cache)
{
    ChainCache old = *cache;
    *cache = (ChainCache){0};
    for (Access access = 0; access < ACCESS_COUNT; access++)
        obj_assign(&old.properties[access], NULL);
    for (size_t i = 0; old.buckets && i <= old.mask; i++) {
        for (Chain *chain = old.buckets[i], *next; chain; chain = next) {
            next = chain->next;
            chain_release(chain);
        }
    }
    memory_free(old.buckets);
}

static void insert(ChainCache *cache, Chain *chain)
{
    Chain **bucket = &cache->buckets[chain->hash & cache->mask];
    chain->next = *bucket;
    *bucket = chain;
    cache->count++;
}

static void resize(ChainCache *cache, uint32_t size)
{
    ChainCache old = *cache;
    cache->mask = size - 1;
    cache->count = 0;
    cache->buckets = memory_alloc_zeroed(size * sizeof(Chain *));
    for (size_t i = 0; old.buckets && i <= old.mask; i++) {
        for (Chain *chain = old.buckets[i], *next; chain; chain = next) {
            next = chain->next;
            insert(cache, chain);
        }
    }
    memory_free(old.buckets);
}

ChainCache *chain_current_cache(Receiver receiver)
{
    ChainCache *cache = subject_cache(receiver);
    uint64_t epoch = class_object(receiver.class)->world->epoch;
    if (cache->epoch != epoch || cache->count == CACHE_LIMIT) {
        chain_clear_cache(cache);
        resize(cache, FIRST_BUCKETS);
        cache->epoch = epoch;
    }
    return cache;
}

Chain *chain_find_slowly(Receiver receiver, Tcl_Obj *name, unsigned flags)
{
    ChainCache *cache = chain_current_cache(receiver);
    /* A copy: the name may be a host's that nobody holds, or a literal that is to be renewed. */
    Tcl_Obj *copy = obj_hold(obj_new_text(obj_text(name)));
    Chain *chain = interrupt_spoiled() ? NULL : build(receiver, copy, flags);
    obj_release(copy);
    if (!chain)
        return NULL;
    if (cache->count > cache->mask)
        resize(cache, 2 * (cache->mask + 1));
    insert(cache, chain);
    return chain;
}

Tcl_Obj *chain_describe(const Chain *chain)
{
    Tcl_Obj *list = list_new(0, NULL);
    for (size_t i = 0; i < chain->count && !interrupt_is_due(); i++) {
        const Method *method = chain->steps[i].method;
        const char *role = i < chain->filter_count ? "filter"
                           : chain->is_unknown     ? "unknown"
                           : method->is_private    ? "private"
                                                   : "method";
        Tcl_Obj *step = list_new(1, (Tcl_Obj *[]){view_of_constant(role)});
        list_append(step, chain_step_name(chain, i));
        list_append(step, method->declarer->is_of_class ? definitions_name(method->declarer)
                                                        : view_of_constant("object"));
        list_append(step, method_type(method));
        list_append(list, step);
    }
    return list;
}

typedef struct KeySorter {
    Sorter sorter;
    const DictEntry *entries;
} KeySorter;

static int compare_keys(Sorter *sorter, size_t a, size_t b)
{
    const DictEntry *entries = ((const KeySorter *)sorter)->entries;
    return strcmp(entries[a].key->bytes, entries[b].key->bytes);
}

Tcl_Obj *chain_sorted_keys(const Tcl_Obj *dictionary)
{
    const Dict *dict = dict_of(dictionary);
    Tcl_Obj *keys = list_new(0, NULL);
    KeySorter sorter = {{.compare = compare_keys}, dict->entries};
    SortEntry *order = memory_try_alloc_array(dict->count + 1, sizeof *order);
    for (size_t i = 0; order && i < dict->count && !interrupt_is_due_at(i); i++)
        order[i] = (SortEntry){sort_rank_of_text(obj_text(dict->entries[i].key)), i};
    if (!interrupt_spoiled() && sort_entries(&sorter.sorter, order, dict->count))
        for (size_t i = 0; i < dict->count && !interrupt_is_due_at(i); i++)
            list_append(keys, dict->entries[order[i].position].key);
    memory_free(order);
    return keys;
}

/* The first mention of a name says whether it is exported; any later one may implement it. */
static void collect_names(const Definitions *definitions, Tcl_HashTable *first_mentions,
                          Tcl_Obj *listed, bool includes_unexported, bool is_caller)
{
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, (Tcl_HashTable *)&definitions->methods, &search) {
        if (interrupt_is_due())
            return;
        Method *method = entry->clientData;
        if (method->is_private) {
            if (is_caller)
                dict_put(listed, method->name, method->name);
            continue;
        }
        Tcl_HashEntry *mention = hash_add(first_mentions, obj_text(method->name));
        if (!mention->clientData)
            mention->clientData = method;
        const Method *first = mention->clientData;
        if (method->kind != METHOD_ABSENT && (includes_unexported || first->is_exported))
            dict_put(listed, method->name, method->name);
    }
}

Tcl_Obj *chain_method_names(Receiver receiver, bool includes_unexported, const Definitions *caller)
{
    Lineage lineage = {0};
    lineage_for_listing(&lineage, receiver);
    Tcl_HashTable first_mentions;
    hash_init(&first_mentions);
    Tcl_Obj *listed = dict_new();
    for (size_t i = 0; i < lineage.count; i++)
        collect_names(lineage.items[i], &first_mentions, listed, includes_unexported,
                      lineage.items[i] == caller);
    Tcl_Obj *names = chain_sorted_keys(listed);
    obj_free(listed);
    Tcl_DeleteHashTable(&first_mentions);
    lineage_free(&lineage);
    return names;
}

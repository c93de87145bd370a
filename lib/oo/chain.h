/*
 * Chains: the methods that one call may run, in the order in which `next` finds them. A chain is
 * worked out once and never changes; it is cached by the class, or by the object if that has
 * definitions of its own. No script runs in any of these functions.
 *
 * A chain has no private methods. For each private method of its name it has a *variant* that
 * starts with that method, and serves the calls that the same declarer's methods make.
 */
#ifndef HEDDLE_OO_CHAIN_H
#define HEDDLE_OO_CHAIN_H

#include "oo/model.h"

typedef enum ChainFlag {
    CHAIN_PRIVATE = 0,
    CHAIN_PUBLIC = 1 << 0,
    CHAIN_UNFILTERED = 1 << 1, /* the call is made from within a filter */
    CHAIN_NAMELESS = 1 << 2,   /* no method was named, so `unknown` gets the call */
    CHAIN_CONSTRUCTOR = 1 << 3,
    CHAIN_DESTRUCTOR = 1 << 4,
} ChainFlag;

typedef struct Step {
    Method *method;        /* held */
    Definitions *filterer; /* that which made it a filter, whose owner is held; or NULL */
} Step;

struct Chain {
    Chain *next; /* in its bucket, or among the variants */
    Tcl_Obj *name;
    uint32_t hash;
    unsigned flags;
    uint32_t holders;
    bool is_unknown; /* its methods are those named `unknown` */
    bool has_host_method, has_variants;
    Chain *variants;
    size_t filter_count, count;
    Step steps[];
};

/* What a call is resolved against: `own` is NULL for a typical instance of the class. */
typedef struct Receiver {
    Definitions *own;
    Class *class;
} Receiver;

static inline Receiver receiver_of(const Object *object)
{
    return (Receiver){object->own, object->class.target};
}

static inline ChainCache *subject_cache(Receiver receiver)
{
    return receiver.own ? &receiver.own->chains : &receiver.class->definitions.chains;
}

/* The receiver's cache, emptied if it was out of date. */
ChainCache *chain_current_cache(Receiver receiver);

Chain *chain_find_slowly(Receiver receiver, Tcl_Obj *name, unsigned flags);

/* A borrowed chain, which may be empty; or NULL, with the command spoiled. */
ALWAYS_INLINE Chain *chain_find(const World *world, Receiver receiver, Tcl_Obj *name,
                                unsigned flags)
{
    const ChainCache *cache = subject_cache(receiver);
    uint32_t hash = obj_hash(name);
    if (likely(cache->epoch == world->epoch))
        for (Chain *chain = cache->buckets[hash & cache->mask]; chain; chain = chain->next)
            if (chain->hash == hash && chain->flags == flags && obj_equal(chain->name, name))
                return chain;
    return chain_find_slowly(receiver, name, flags);
}

void chain_free(Chain *chain);

ALWAYS_INLINE void chain_release(Chain *chain)
{
    if (unlikely(--chain->holders == 0))
        chain_free(chain);
}

void chain_clear_cache(ChainCache *cache);

/* A step's method name, which for constructors and destructors is the chain's. */
static inline Tcl_Obj *chain_step_name(const Chain *chain, size_t position)
{
    Tcl_Obj *name = chain->steps[position].method->name;
    return name ? name : chain->name;
}

/* As `info object call` gives it. */
Tcl_Obj *chain_describe(const Chain *chain);

/*
 * The names of the methods that can be called, as a new sorted list. Of the private ones it has
 * those of `caller`, which may be NULL.
 */
Tcl_Obj *chain_method_names(Receiver receiver, bool includes_unexported, const Definitions *caller);

/* A new list, for a dictionary from which nothing has been removed. */
Tcl_Obj *chain_sorted_keys(const Tcl_Obj *dictionary);

#endif

/*
 * Walks over a hierarchy. They visit a class a bounded number of times however many paths lead to
 * it, use no recursion, and run no script. One that is cut short has spoiled the command.
 */
#ifndef HEDDLE_OO_LINEAGE_H
#define HEDDLE_OO_LINEAGE_H

#include "oo/chain.h"

/* Start from {0}, and finish with lineage_free. */
typedef struct Lineage {
    size_t count;
    Definitions **items;
} Lineage;

/*
 * Adds the definitions that a call consults, in order: mixins, the object, its class and the
 * superclasses, each as late as it can come. If `exported` is not NULL, a path is followed only if
 * the first definition of that method along it is exported.
 */
void lineage_for_call(Lineage *lineage, Receiver receiver, const Text *exported);

/* Adds the definitions whose filters apply, in order. */
void lineage_for_filters(Lineage *lineage, Receiver receiver);

/* Adds them in the order in which they have their say about what is listed as exported. */
void lineage_for_listing(Lineage *lineage, Receiver receiver);

static inline void lineage_free(Lineage *lineage)
{
    memory_free(lineage->items);
}

/* Whether `ancestor` is the class, or is inherited or mixed in by it. */
bool lineage_reaches(Class *class, const Class *ancestor);

/* Whether one of the object's own mixins reaches the class. */
bool lineage_mixes_in(const Object *object, const Class *class);

/* Whether these are among the definitions that calls to the object consult. */
bool lineage_includes(const Object *object, const Definitions *definitions);

/* Whether its instances are classes. */
bool lineage_is_metaclass(Class *class);

#endif

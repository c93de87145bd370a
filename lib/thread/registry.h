/*
 * Each thread has a registry, made on first use and closed when the thread ends, whether or not
 * the host calls Tcl_FinalizeThread. Only its own thread uses a registry, but for the visits
 * described below. Higher layers keep their per-thread state in it as parts.
 *
 * A host may make further ones, which threads enter and leave (thread/movable.h). To all other code
 * such a registry is simply a thread.
 */
#ifndef HEDDLE_THREAD_REGISTRY_H
#define HEDDLE_THREAD_REGISTRY_H

#include <pthread.h>

#include "base/interrupt.h"
#include "base/memory.h"
#include "platform/thread.h"
#include "thread/mailbox.h"

/* In the order of closing. A part may use any other while it closes, even one that is closed. */
typedef enum PartKind {
    PART_EXIT_HANDLERS,
    PART_INTERPS,
    PART_CHANNELS,
    PART_TIMERS,
    PART_EVENTS,
    PART_NOTIFIER,
    PART_ASYNC,
    PART_THREAD_DATA,
    PART_REFUSAL,

    PART_FIRST_KEYED, /* these are handed out to keys, for the packages */
    PART_LAST_KEYED = PART_FIRST_KEYED + 3,
    PART_REGEXPS,
    PART_ENCODINGS,
    PART_SIGHTINGS,
    PART_CACHED,
    PART_VIEWS,
    PART_RETIRED,
    PART_FIBERS,
    PART_HUSKS,
    PART_IDENTITY,
    PART_SIGNAL_STACK,
    PART_COUNT
} PartKind;

/* The first member of each part. */
typedef struct Part {
    void (*close)(struct Part *part); /* releases what the part holds; the registry frees it */
} Part;

enum { VIOLATION_SIZE = 320 };

/* The first member of what keeps a movable registry's descriptor (io/event/readiness.h). */
typedef struct Readiness {
    int descriptor;
    void (*update)(struct Readiness *readiness); /* just before a thread leaves */
    void (*free)(struct Readiness *readiness);
} Readiness;

typedef struct Registry {
    uint64_t id;      /* counts from 1, and is never reused */
    pthread_t thread; /* unless it is movable; as is the next */
    int system_id;
    int64_t processor_time; /* as the profiler last saw it, during a visit */
    ThreadState *state;
    atomic_bool has_handed_over; /* another thread asked for an interpreter to be deleted */
    Mailbox mailbox;
    /* For Heddle_VisitThreads. The memory is as of the last start, end or wait of a script. */
    atomic_size_t interp_count, violations;
    atomic_ptrdiff_t memory;

    bool is_movable;
    _Atomic uint64_t guest; /* the id of the thread that is inside, which owns the rest; or zero */
    struct Registry *outer; /* where that came from */
    Readiness *_Atomic readiness; /* or NULL */

    bool is_closing;
    Part *parts[PART_COUNT];
    struct Registry *next, **link;

    /* The last call that was refused on this thread. */
    const struct Tcl_Interp *refused_interps[2];
    char violation[VIOLATION_SIZE];
    bool is_reporting; /* so that a handler which itself makes a refused call does not recurse */
} Registry;

__attribute__((returns_nonnull)) Registry *registry_open(void);

static inline Registry *registry_current(void)
{
    Registry *registry = thread_state()->registry;
    return likely(registry) ? registry : registry_open();
}

/* For a thread that has a registry. */
static inline void registry_publish_memory(const ThreadState *state)
{
    atomic_store_explicit(&state->registry->memory, memory_used_by(state), memory_order_relaxed);
}

/*
 * Closes the calling thread's registry, if it has one. Using the library again opens a new one. A
 * movable one is only emptied.
 */
void registry_close(void);

/* These two start and end the life of a registry, whose parts must then have been closed. */
void registry_enlist(Registry *registry, ThreadState *state);
void registry_delist(Registry *registry);

/* Reads the environment and registers the hooks for a fork, once. */
void registry_prepare_process(void);

/* A thread's is its pthread_t. A movable registry's is odd, and so is no thread's. */
Tcl_ThreadId registry_thread_id(const Registry *registry);

static inline bool registry_id_is_movable(Tcl_ThreadId thread)
{
    return (uintptr_t)thread & 1;
}

/* A thread or a movable registry, as reports and listings show it. */
typedef struct ThreadName {
    uint64_t id; /* zero if there is no such thread in the story */
    bool is_movable, has_ended;
    uint64_t guest;              /* of a movable one: the thread inside, or zero */
    char name[THREAD_NAME_SIZE]; /* of the thread, or of the guest */
} ThreadName;

/* Any thread may ask. */
ThreadName registry_name(uint64_t id);

__attribute__((returns_nonnull)) Part *registry_add_part(PartKind kind, size_t size,
                                                         void (*close)(Part *));

static inline Part *registry_part(PartKind kind, size_t size, void (*close)(Part *))
{
    Part *part = registry_current()->parts[kind];
    return likely(part) ? part : registry_add_part(kind, size, close);
}

/* The calling thread's part, zeroed on first use. */
#define REGISTRY_PART(kind, Type, close) ((Type *)registry_part((kind), sizeof(Type), (close)))

/* Names a part that has no kind of its own. A key is static, and starts as zero. */
typedef struct PartKey {
    _Atomic PartKind kind;
} PartKey;

COLD PartKind registry_assign_kind(PartKey *key);

static inline PartKind registry_kind_of(PartKey *key)
{
    PartKind kind = atomic_load_explicit(&key->kind, memory_order_relaxed);
    return likely(kind) ? kind : registry_assign_kind(key);
}

/* A thread takes its stamps in runs of this many. */
enum { STAMP_RUN = 1 << 24 };

COLD uint64_t registry_start_stamps(void);

/*
 * A number that no thread has been given before, and never zero. Caches are validated by such
 * stamps, so that one interpreter's entry can never pass for another's, even in a value that
 * changes threads.
 */
static inline uint64_t registry_stamp(void)
{
    ThreadState *state = thread_state();
    return likely(state->last_stamp % STAMP_RUN) ? ++state->last_stamp : registry_start_stamps();
}

/*
 * Any thread may visit a live registry, which cannot finish closing until the visit ends. A
 * visitor uses only what never changes, `mailbox` and the atomic members, and calls nothing that
 * may block. Returns NULL if the thread has ended; registry_end_visit is due in either case.
 */
Registry *registry_visit(uint64_t id);
Registry *registry_visit_thread(Tcl_ThreadId thread);
void registry_end_visit(void);

/* Visits all, in no order. */
void registry_visit_all(void (*visit)(Registry *registry, void *data), void *data);

/* For a visitor: the registry itself or, if it is movable, that of the thread inside; or NULL. */
Registry *registry_carrier(Registry *registry);

/* For a visitor: has the registry's running interpreter look up from its work, or from its wait. */
void registry_interrupt(Registry *registry, Interrupt interrupt);

#endif

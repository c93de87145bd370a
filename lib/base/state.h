/*
 * A thread's state: the few variables of each layer that are used too often to be looked up in the
 * registry. A thread gets its own at first use, and keeps it to its end. While it is inside another
 * registry (thread/movable.h) it has that one's, so "the thread" means whichever registry is
 * current.
 *
 * A pointer to the state may be kept across a yield, since a coroutine never leaves its registry.
 */
#ifndef HEDDLE_BASE_STATE_H
#define HEDDLE_BASE_STATE_H

#include <stdatomic.h>

#include "platform/slot.h"

/* base/interrupt.h */

typedef enum Shortage {
    SHORTAGE_MEMORY,
    SHORTAGE_LENGTH, /* a value would pass LENGTH_LIMIT */
    SHORTAGE_NAME,   /* a name would pass NAME_LIMIT */
    SHORTAGE_KEY,    /* an array's key would pass KEY_LIMIT */
    SHORTAGE_STACK,
    SHORTAGE_TIME, /* cancelled, or past a limit */
} Shortage;

/* Where foreign code is, as far as limits go (base/door.h). */
typedef enum __attribute__((packed)) DoorKind {
    DOOR_NONE,     /* not in a public function: the library is doing a script's work */
    DOOR_FALLIBLE, /* in one that can fail, and does so when far past a memory limit */
    DOOR_WHOLE,    /* in one that cannot */
} DoorKind;

typedef struct Interrupts {
    atomic_uint word;        /* other threads and signal handlers may raise bits */
    Shortage shortage;       /* the first one, while INTERRUPT_SPOILED is up */
    size_t work;             /* that interrupt_is_due_after has counted since the last look */
    bool (*must_stop)(void); /* whether the running interpreter is out of time; runs no script */
    const void *door_caller; /* where the innermost door returns to */
    DoorKind door;
    bool has_ticked; /* the coarse clock moved between the last two looks at it */
} Interrupts;

/* base/memory.h */

enum { MEMORY_GRAIN = 16, MEMORY_SMALL = 512 };

/* Small blocks have a class for each capacity. One more is for Tcl_Objs, which have no header. */
enum { MEMORY_VALUE_CLASS = MEMORY_SMALL / MEMORY_GRAIN, MEMORY_CLASSES, MEMORY_VALUE_SIZE = 48 };

typedef struct FreeBlock {
    struct FreeBlock *next;
} FreeBlock;

/* Where blocks come from. This stays with the system's thread, which takes it into a registry. */
typedef struct Supply {
    size_t cache_room, cache_size; /* in bytes; zero while the cache is closed */
    FreeBlock *cache[MEMORY_CLASSES];
    size_t surplus; /* given back to malloc, and not taken again, since it was last trimmed */
    char *reserve;  /* given up to get a small block when malloc has none left */
    struct SlabPool *pool;
} Supply;

typedef struct Heap {
    ptrdiff_t taken; /* by this thread, for use or for its cache, less returned */
    ptrdiff_t peak;  /* of memory_used, since the last switch between interpreters */
    ptrdiff_t ceiling, allowance;
    bool has_ceiling;
    bool is_in_respite, has_run_short; /* a shortage is then noted, and spoils nothing as yet */
    const struct Account *account;     /* whose balance counts towards the ceiling */
} Heap;

/* language/language.h */
typedef enum __attribute__((packed)) Language {
    LANGUAGE_NONE,
    LANGUAGE_8,
    LANGUAGE_9,
    LANGUAGE_COUNT
} Language;

/* thread/fiber.h */
typedef struct FiberState {
    const struct FiberContext *home; /* NULL while the thread is there */
    bool is_pinned; /* by foreign code, across which a coroutine cannot be suspended */
} FiberState;

/* value/deferred.h, which keeps INTERRUPT_DEFERRED up while `deferred` is not NULL. */
typedef struct Freeing {
    size_t items;              /* since the last time that there was no hurry */
    bool (*is_in_hurry)(void); /* about the running interpreter; runs no script */
    struct Tcl_Obj *deferred;  /* the running interpreter's, linked through `bytes` */
    struct Tcl_Obj *waiting;   /* nested too deeply to be freed at once; linked in the same way */
    unsigned depth;
} Freeing;

typedef struct ThreadState {
    Interrupts interrupts;
    Supply supply;
    Heap heap;
    struct Account *payer; /* that of the script which is running (base/account.h) */

    /* base/stack.h */
    uintptr_t stack_floor; /* the lowest usable address; zero, which allows all, until measured */
    size_t stack_spared;   /* what evaluation leaves of the thread's own stack for foreign code */

    Language language; /* that of the running interpreter, if there is one */

    /* thread/ */
    struct Registry *registry; /* or NULL */
    uint64_t registry_id;      /* zero while there is none */
    uint64_t last_stamp;
    FiberState fibers;
    unsigned callouts;       /* calls of foreign code that have not returned */
    uint32_t number;         /* in the records of strict mode; zero until it is given one */
    bool is_exiting;         /* it is the one that runs the process's exit handlers */
    void (*at_end)(void);    /* closes the registry when the thread ends; or NULL */
    void (*after_end)(void); /* tells those who wait for that end; or NULL */
    unsigned char rounds;    /* of the system's destructors that it has waited out */

    /* shared/strings.c. Unpinning a script may unpin its literals, to any depth; so they queue. */
    bool is_burying;
    struct Heddle_Shared *dead_strings;

    /* value/ */
    Freeing freeing;
    int precision; /* tcl_precision */

    /* interp/poll.h and interp/limit.c */
    struct Tcl_Interp *running;      /* the innermost that is evaluating, or NULL */
    const struct Tcl_Interp *latest; /* the last that was; only compared, for it may be gone */
    ptrdiff_t memory_mark;           /* memory_used, as of the last switch between interpreters */
    struct Account *guarantor;       /* held: that of the source of the innermost running alias */
    int last_tick;                   /* the coarse clock's nanosecond, when it was last read */
    struct Guard *guard;             /* the innermost, in interp/api/unsupported.c */

    const struct Crossing *crossing; /* the innermost call from one interpreter into another */

    /* For other threads, while they visit the registry (diagnose/observer.h). */
    _Atomic int64_t busy_since;  /* by system_coarse_time; zero while nothing is running */
    atomic_uint ticks;           /* of the profiler, that have yet to be given to a stack */
    _Atomic int64_t doubt;       /* about a further tick (diagnose/ticker.c); or zero */
    atomic_bool is_away;         /* its thread has gone into another registry */
    atomic_bool is_asked;        /* for its stack */
    struct Traps *_Atomic traps; /* from malloc, once it has been profiled (vm/traps.h) */

    int64_t patience;  /* when waits without a deadline give up (io/event/wait.c); zero for never */
    struct Peer *peer; /* packages/thread/peer.h */
} ThreadState;

static inline SlotMark *state_mark(ThreadState *state)
{
    return (SlotMark *)((char *)state + 1);
}

ALWAYS_INLINE bool state_is_mark(const SlotMark *mark)
{
    return likely((uintptr_t)mark & 1);
}

ALWAYS_INLINE ThreadState *state_of_mark(SlotMark *mark)
{
    return (ThreadState *)((char *)mark - 1);
}

/* Makes the state if there is none, and panics if it cannot. */
__attribute__((pure, cold, returns_nonnull)) SlotMark *state_find_mark(void);

/* Code that has a slow path anyway saves registers by sending there whatever is no mark. */
ALWAYS_INLINE ThreadState *thread_state(void)
{
    SlotMark *mark = slot_peek();
    return state_of_mark(state_is_mark(mark) ? mark : state_find_mark());
}

/* NULL for a thread that has not used the library. */
static inline ThreadState *thread_state_if_any(void)
{
    SlotMark *mark = slot_get();
    return mark ? state_of_mark(mark) : NULL;
}

/* Makes another state the calling thread's, with the supply of memory and the stack of this one. */
void state_change_to(ThreadState *state);

#endif

/*
 * The poll word, and how work that ran out of something gets abandoned.
 *
 * A thread runs one interpreter at a time, so one word a thread says whether that interpreter
 * must look up from its work. It is zero in the common case. The VM reads it on back edges and
 * around calls, and interp_poll acts on it.
 *
 * Work that runs out of memory, stack or time *spoils* the running command, the way an overflow
 * spoils a floating-point sum. The function that ran out records the shortage and returns
 * something harmless: false, NULL or an empty value, as its header says. Whatever a spoiled
 * command returns, its caller replaces that with the error for the shortage, and no variable
 * takes a value meanwhile. So code needs to check only where going on would be unsafe, slow or
 * visible outside the interpreter. Foreign code never sees such a value (base/door.h).
 */
#ifndef HEDDLE_BASE_SIGNALS_H
#define HEDDLE_BASE_SIGNALS_H

#include <stdatomic.h>

#include "platform/common.h"

typedef enum Signal {
    SIGNAL_SPOILED = 1 << 0, /* the running command met a shortage */
    SIGNAL_MEMORY = 1 << 1,  /* the heap went past its ceiling */
    SIGNAL_LIMITED =
        1 << 2,             /* stays up while the running interpreter has a time or command limit */
    SIGNAL_CANCEL = 1 << 3, /* some interpreter of this thread was cancelled or deleted */
    SIGNAL_ASYNC = 1 << 4,  /* an async handler of this thread is marked */
    SIGNAL_DEFERRED = 1 << 5, /* freeing was put off (value/deferred.h) */
} Signal;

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

typedef struct Signals {
    atomic_uint word;        /* other threads and signal handlers may raise bits */
    Shortage shortage;       /* the first one, while SIGNAL_SPOILED is up */
    size_t work;             /* that signals_interrupted_after has counted since the last look */
    bool (*must_stop)(void); /* whether the running interpreter is out of time; runs no script */
    const void *door_caller; /* where the innermost door returns to */
    DoorKind door;
} Signals;

extern THREAD_LOCAL Signals thread_signals;

ALWAYS_INLINE unsigned signals_pending(void)
{
    return atomic_load_explicit(&thread_signals.word, memory_order_relaxed);
}

static inline void signals_raise(Signal signal)
{
    atomic_fetch_or(&thread_signals.word, signal);
}

static inline void signals_lower(Signal signal)
{
    atomic_fetch_and(&thread_signals.word, ~(unsigned)signal);
}

static inline bool signals_spoiled(void)
{
    return unlikely(signals_pending() & SIGNAL_SPOILED);
}

/* Records a shortage. Returns false, for the caller to pass on. */
COLD bool signals_spoil(Shortage shortage);

bool signals_check(void);

/*
 * For every C loop whose length a script controls: true when the loop must give up, the command
 * being spoiled. No script runs meanwhile, so borrowed values stay valid.
 */
static inline bool signals_interrupted(void)
{
    return unlikely(signals_pending()) && signals_check();
}

/* The same for a wait. That may never end, so time runs out for it even inside a door. */
bool signals_end_wait(void);

/* The same for loops with very cheap steps, which need to look only now and then. */
static inline bool signals_interrupted_at(size_t step)
{
    return unlikely((step & 0xfff) == 0xfff) && signals_interrupted();
}

/* In bytes: what is worth a look, and the least that a step counts for. */
enum { WORK_BETWEEN_LOOKS = 1 << 16, WORK_OF_A_STEP = 64 };

/* The same for a step that goes over this many bytes, which may be few or very many. */
static inline bool signals_interrupted_after(size_t bytes)
{
    if (likely(!signals_pending()))
        return false;
    thread_signals.work += WORK_OF_A_STEP + bytes;
    return thread_signals.work < WORK_BETWEEN_LOOKS ? signals_spoiled() : signals_check();
}

/* For a pass that cannot give up: if it is long, lets those who can know when they must. */
static inline void signals_note_pass(size_t bytes)
{
    if (unlikely(bytes > WORK_BETWEEN_LOOKS / 16))
        signals_interrupted_after(bytes);
}

#endif

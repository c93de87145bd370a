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
#ifndef HEDDLE_BASE_INTERRUPT_H
#define HEDDLE_BASE_INTERRUPT_H

#include "base/state.h"

typedef enum Interrupt {
    INTERRUPT_SPOILED = 1 << 0,  /* the running command met a shortage */
    INTERRUPT_MEMORY = 1 << 1,   /* the heap went past its ceiling */
    INTERRUPT_LIMITED = 1 << 2,  /* up while the running interpreter has a time or command limit */
    INTERRUPT_CANCEL = 1 << 3,   /* some interpreter of this thread was cancelled or deleted */
    INTERRUPT_ASYNC = 1 << 4,    /* an async handler of this thread is marked */
    INTERRUPT_DEFERRED = 1 << 5, /* freeing was put off (value/deferred.h) */
    INTERRUPT_OBSERVED = 1 << 6, /* another thread wants its Tcl stack; this stops no work */
} Interrupt;

/* Without INTERRUPT_OBSERVED, which waits until the running command has ended. */
ALWAYS_INLINE unsigned interrupt_pending(void)
{
    return atomic_load_explicit(&thread_state()->interrupts.word, memory_order_relaxed) &
           ~(unsigned)INTERRUPT_OBSERVED;
}

static inline void interrupt_raise(Interrupt interrupt)
{
    atomic_fetch_or(&thread_state()->interrupts.word, interrupt);
}

static inline void interrupt_lower(Interrupt interrupt)
{
    atomic_fetch_and(&thread_state()->interrupts.word, ~(unsigned)interrupt);
}

static inline bool interrupt_spoiled(void)
{
    return unlikely(interrupt_pending() & INTERRUPT_SPOILED);
}

/* Records a shortage. Returns false, for the caller to pass on. */
COLD bool interrupt_spoil(Shortage shortage);

bool interrupt_check(void);

/* In bytes: what is worth a look, and the least that a step counts for. */
enum { WORK_BETWEEN_LOOKS = 1 << 16, WORK_OF_A_STEP = 64 };

/* After a look. While looks are far apart, the next step makes another. */
static inline void interrupt_restart_work(void)
{
    Interrupts *interrupts = &thread_state()->interrupts;
    interrupts->work = interrupts->has_ticked ? WORK_BETWEEN_LOOKS : 0;
}

/*
 * For every C loop whose length a script controls: true when the loop must give up, the command
 * being spoiled. No script runs meanwhile, so borrowed values stay valid. Only every 64th step
 * reads the clock, so a step that may take more than some microseconds asks one of the functions
 * below.
 */
static inline bool interrupt_is_due(void)
{
    enum { STEPS_BETWEEN_LOOKS = 64 };
    unsigned pending = interrupt_pending();
    if (likely(!pending))
        return false;
    Interrupts *interrupts = &thread_state()->interrupts;
    interrupts->work += WORK_BETWEEN_LOOKS / STEPS_BETWEEN_LOOKS;
    return (interrupts->work >= WORK_BETWEEN_LOOKS || pending != INTERRUPT_LIMITED) &&
           interrupt_check();
}

/* The same after a step that may have been long. */
static inline bool interrupt_is_due_now(void)
{
    return unlikely(interrupt_pending()) && interrupt_check();
}

/* The same for a wait. That may never end, so time runs out for it even inside a door. */
bool interrupt_end_wait(void);

/* The same for loops with very cheap steps, which need to look only now and then. */
static inline bool interrupt_is_due_at(size_t step)
{
    return unlikely((step & 0xfff) == 0xfff) && interrupt_is_due_now();
}

/* The same for a step that goes over this many bytes, which may be few or very many. */
static inline bool interrupt_is_due_after(size_t bytes)
{
    if (likely(!interrupt_pending()))
        return false;
    thread_state()->interrupts.work += WORK_OF_A_STEP + bytes;
    return thread_state()->interrupts.work < WORK_BETWEEN_LOOKS ? interrupt_spoiled()
                                                                : interrupt_check();
}

/* For a pass that cannot give up: if it is long, lets those who can know when they must. */
static inline void interrupt_note_pass(size_t bytes)
{
    if (unlikely(bytes > WORK_BETWEEN_LOOKS / 16))
        interrupt_is_due_after(bytes);
}

#endif

#include "thread/fiber.h"

#include <sys/mman.h>
#include <unistd.h>

#include "base/memory.h"
#include "platform/system.h"
#include "thread/registry.h"

#if ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#endif
#if THREAD_SANITIZER
#include <sanitizer/tsan_interface.h>
#endif

/* Valgrind takes a switch between neighbouring stacks for a huge frame, unless it is told. */
#if __has_include(<valgrind/memcheck.h>)
#include <valgrind/memcheck.h>
#else
#define VALGRIND_MAKE_MEM_UNDEFINED(start, size) 0
#define VALGRIND_STACK_REGISTER(start, end) 0U
#define VALGRIND_STACK_DEREGISTER(id) ((void)(id))
#endif

enum {
    /* An idle stack keeps the pages that were used: few in a coroutine, most in a fiber_call. */
    POOL_LIMIT = 256,
    CALL_POOL_LIMIT = 16,
    /* How many more a thread may keep while it goes on needing them, and how often that is judged.
     */
    EXTRA_LIMIT = 1 << 16,
    REVIEW_MICROSECONDS = 1000000,
    /* Once there are many stacks, they are mapped and unmapped this many at a time. */
    BATCH = 32,
    /* A guard page splits a mapping in two, and Linux allows a process 65,530 by default. */
    GUARDED_LIMIT = 1024,
    GUARDED_LIMIT_OF_PROCESS = 16384,
    /* What a fiber counts for against a memory limit, if it is only a coroutine. */
    NOMINAL_SIZE = 16 << 10,
};

static atomic_size_t mapped_in_process;

/*
 * The stacks of one spike go back to the system as it ends. If they have to be mapped again soon
 * afterwards, the pool is allowed that many more, and loses those that a review finds were not
 * used.
 */
typedef struct Fibers {
    Part part;
    Fiber *idle;
    size_t idle_count, mapped_count;
    char *fresh; /* stacks that are mapped, end to end, and have no Fiber yet */
    size_t fresh_count;
    size_t extra;       /* what the pool may have beyond POOL_LIMIT */
    size_t shed_count;  /* stacks that it had no room for lately */
    size_t least_idle;  /* since the last review */
    int64_t review_due; /* by system_coarse_time */
    bool is_short;      /* the last stack could not be mapped */
} Fibers;

/* For one whose stack is being unmapped. */
static void forget(Fibers *fibers, Fiber *fiber)
{
    VALGRIND_STACK_DEREGISTER(fiber->valgrind_id);
    memory_free(fiber);
    fibers->mapped_count--;
    mapped_in_process--;
}

static Fiber *take_idle(Fibers *fibers)
{
    Fiber *fiber = fibers->idle;
    fibers->idle = fiber->next_idle;
    fibers->idle_count--;
    fibers->least_idle = size_min(fibers->least_idle, fibers->idle_count);
    return fiber;
}

/* Neighbours in the pool are mostly neighbours in memory, and then take one call. */
static void shrink_pool(Fibers *fibers, size_t kept)
{
    while (fibers->idle_count > kept) {
        char *start = fibers->idle->stack, *end = start;
        while (fibers->idle_count > kept) {
            char *stack = fibers->idle->stack;
            if (stack == end)
                end += FIBER_SIZE;
            else if (stack + FIBER_SIZE == start)
                start = stack;
            else
                break;
            forget(fibers, take_idle(fibers));
        }
        munmap(start, (size_t)(end - start));
    }
}

static void empty_pool(Fibers *fibers)
{
    shrink_pool(fibers, 0);
    if (fibers->fresh_count > 0)
        munmap(fibers->fresh, fibers->fresh_count * FIBER_SIZE);
    fibers->fresh_count = fibers->extra = fibers->shed_count = 0;
}

static void review_if_due(Fibers *fibers)
{
    int64_t now = system_coarse_time();
    if (now < fibers->review_due)
        return;
    bool was_quiet = now - fibers->review_due > REVIEW_MICROSECONDS;
    fibers->extra -= was_quiet ? fibers->extra : size_min(fibers->extra, fibers->least_idle);
    shrink_pool(fibers, POOL_LIMIT + fibers->extra);
    fibers->shed_count = 0;
    fibers->least_idle = fibers->idle_count;
    fibers->review_due = now + REVIEW_MICROSECONDS;
}

int64_t fiber_review_pool(void)
{
    Fibers *fibers = (Fibers *)registry_current()->parts[PART_FIBERS];
    if (likely(!fibers || fibers->idle_count <= POOL_LIMIT + BATCH))
        return 0;
    review_if_due(fibers);
    return fibers->idle_count > POOL_LIMIT + BATCH ? REVIEW_MICROSECONDS : 0;
}

static void close_fibers(Part *part)
{
    thread_state()->fibers.home = NULL; /* a thread may end on a fiber */
    empty_pool((Fibers *)part);
}

static Fibers *current_fibers(void)
{
    return REGISTRY_PART(PART_FIBERS, Fibers, close_fibers);
}

static void arrive(FiberContext *left UNUSED, void *fake_stack UNUSED)
{
#if ADDRESS_SANITIZER
    __sanitizer_finish_switch_fiber(fake_stack, &left->asan_bottom, &left->asan_size);
#endif
}

/* Whoever comes back here has left through `to`. */
void fiber_switch_slowly(FiberContext *from, FiberContext *to, bool is_final UNUSED)
{
    void *fake_stack = NULL;
    from->floor = thread_state()->stack_floor;
    thread_state()->stack_floor = to->floor;
#if ADDRESS_SANITIZER
    __sanitizer_start_switch_fiber(is_final ? NULL : &fake_stack, to->asan_bottom, to->asan_size);
#endif
#if THREAD_SANITIZER
    from->tsan_fiber = __tsan_get_current_fiber();
    __tsan_switch_to_fiber(to->tsan_fiber, 0);
#endif
    context_jump(&from->context, &to->context);
    arrive(to, fake_stack);
}

static void start(Context *context)
{
    Fiber *fiber = CONTAINER_OF(context, Fiber, inside.context);
    arrive(&fiber->outside, NULL);
    fiber->task->run(fiber->task);
    fiber_switch_slowly(&fiber->inside, &fiber->outside, true);
}

/* Makes the fiber start from the top of its stack. */
static void aim(Fiber *fiber)
{
#if THREAD_SANITIZER
    fiber->inside.tsan_fiber = __tsan_create_fiber(0);
#endif
    context_prepare(&fiber->inside.context, fiber->stack, fiber->size, start);
}

static void prepare(Fiber *fiber)
{
    FiberContext *context = &fiber->inside;
    context->floor = (uintptr_t)fiber->stack + (size_t)getpagesize();
    context->asan_bottom = fiber->stack;
    context->asan_size = fiber->size;
#if ADDRESS_SANITIZER
    __asan_unpoison_memory_region(fiber->stack, fiber->size);
#endif
    aim(fiber);
}

static char *map_stacks(size_t size)
{
    char *stacks = mmap(NULL, size, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
    if (stacks == MAP_FAILED)
        return NULL;
#ifdef MADV_NOHUGEPAGE
    madvise(stacks, size, MADV_NOHUGEPAGE);
#endif
    return stacks;
}

/* From the top down, as the system deals out addresses. */
static char *take_fresh(Fibers *fibers)
{
    if (fibers->fresh_count == 0 && fibers->mapped_count >= POOL_LIMIT && !fibers->is_short) {
        fibers->fresh = map_stacks((size_t)BATCH * FIBER_SIZE);
        fibers->fresh_count = fibers->fresh ? BATCH : 0;
    }
    if (fibers->shed_count > 0)
        review_if_due(fibers);
    if (fibers->shed_count > 0 && fibers->extra < EXTRA_LIMIT) {
        fibers->shed_count--;
        fibers->extra++;
    }
    return fibers->fresh_count > 0 ? fibers->fresh + --fibers->fresh_count * FIBER_SIZE
                                   : map_stacks(FIBER_SIZE);
}

static Fiber *map_fiber(Fibers *fibers, size_t size)
{
    char *stack = size == FIBER_SIZE ? take_fresh(fibers) : map_stacks(size);
    fibers->is_short = !stack;
    if (!stack)
        return NULL;
    size_t in_thread = fibers->mapped_count++, in_process = mapped_in_process++;
    if (in_thread < GUARDED_LIMIT && in_process < GUARDED_LIMIT_OF_PROCESS)
        mprotect(stack, (size_t)getpagesize(), PROT_NONE);
    Fiber *fiber = NEW(Fiber);
    fiber->stack = stack;
    fiber->size = size;
    fiber->valgrind_id = VALGRIND_STACK_REGISTER(stack, stack + size);
    return fiber;
}

Fiber *fiber_new(FiberTask *task, size_t size)
{
    Fibers *fibers = current_fibers();
    if (!memory_admits(NOMINAL_SIZE))
        return NULL;
    Fiber *fiber = size == FIBER_SIZE && fibers->idle ? take_idle(fibers) : map_fiber(fibers, size);
    if (!fiber) {
        interrupt_spoil(SHORTAGE_MEMORY);
        return NULL;
    }
    memory_charge(NOMINAL_SIZE);
    fiber->task = task;
    prepare(fiber);
    return fiber;
}

static void retire(Fiber *fiber, bool may_be_kept)
{
    Fibers *fibers = current_fibers();
#if THREAD_SANITIZER
    __tsan_destroy_fiber(fiber->inside.tsan_fiber);
#endif
    memory_charge(-NOMINAL_SIZE);
    /* Idle stacks must not be what has used up the address space. */
    bool is_short = fibers->is_short || !thread_state()->supply.reserve;
    if (unlikely(is_short))
        empty_pool(fibers);
    if (is_short || !may_be_kept) {
        munmap(fiber->stack, fiber->size);
        forget(fibers, fiber);
        return;
    }
    fiber->next_idle = fibers->idle;
    fibers->idle = fiber;
    if (likely(++fibers->idle_count <= POOL_LIMIT + BATCH))
        return;
    review_if_due(fibers);
    size_t kept = POOL_LIMIT + fibers->extra;
    if (fibers->idle_count > kept + BATCH) {
        fibers->shed_count += fibers->idle_count - kept;
        shrink_pool(fibers, kept);
    }
}

void fiber_free(Fiber *fiber)
{
    retire(fiber, fiber->size == FIBER_SIZE);
}

/* The caller has used up a stack, so a memory limit is charged for a whole one. */
bool fiber_call(FiberTask *task, size_t size)
{
    Fiber *fiber = memory_admits(FIBER_SIZE) ? fiber_new(task, size) : NULL;
    if (!fiber)
        return false;
    memory_charge(FIBER_SIZE);
    /* A coroutine may be suspended in here, and be resumed with its home left elsewhere. */
    bool leaves_home = !thread_state()->fibers.home;
    if (leaves_home)
        thread_state()->fibers.home = &fiber->outside;
    fiber_switch(&fiber->outside, &fiber->inside);
    if (leaves_home)
        thread_state()->fibers.home = NULL;
    memory_charge(-FIBER_SIZE);
    retire(fiber, size == FIBER_SIZE && current_fibers()->idle_count < CALL_POOL_LIMIT);
    return true;
}

/* The visit is a fiber for a moment, whose stack lies below the place where home was left. */
static void visit(const FiberContext *home, FiberTask *task)
{
    char *top = home->context.stack_pointer - CONTEXT_GAP;
    top -= (uintptr_t)top % CONTEXT_ALIGNMENT;
    Fiber fiber;
    fiber.task = task;
    fiber.size = STACK_FOR_EVALUATION;
    fiber.stack = top - fiber.size;
    fiber.inside.floor = home->floor;
    fiber.inside.asan_bottom = home->asan_bottom;
    fiber.inside.asan_size = home->asan_size;
    (void)VALGRIND_MAKE_MEM_UNDEFINED(top - CONTEXT_GAP, CONTEXT_GAP);
    aim(&fiber);
    thread_state()->fibers.home = NULL;
    fiber_switch(&fiber.outside, &fiber.inside);
#if THREAD_SANITIZER
    __tsan_destroy_fiber(fiber.inside.tsan_fiber);
#endif
#if ADDRESS_SANITIZER
    __asan_unpoison_memory_region(top - 8 * CONTEXT_GAP,
                                  8 * CONTEXT_GAP); /* the frames that never returned */
#endif
}

void fiber_call_home(FiberTask *task)
{
    FiberState outer = thread_state()->fibers;
    thread_state()->fibers.is_pinned = true;
    if ((uintptr_t)outer.home->context.stack_pointer - outer.home->floor > STACK_FOR_EVALUATION)
        visit(outer.home, task);
    else
        task->run(task);
    thread_state()->fibers = outer;
}

#include "thread/fiber.h"

#include <sys/mman.h>
#include <unistd.h>

#include "base/memory.h"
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
    /* A guard page splits a mapping in two, and Linux allows a process 65,530 by default. */
    GUARDED_LIMIT = 1024,
    GUARDED_LIMIT_OF_PROCESS = 16384,
    /* What a fiber counts for against a memory limit, if it is only a coroutine. */
    NOMINAL_SIZE = 16 << 10,
};

static atomic_size_t mapped_in_process;

typedef struct Fibers {
    Part part;
    Fiber *idle;
    size_t idle_count, mapped_count;
    bool is_short; /* the last stack could not be mapped */
} Fibers;

static void unmap(Fibers *fibers, Fiber *fiber)
{
    VALGRIND_STACK_DEREGISTER(fiber->valgrind_id);
    munmap(fiber->stack, fiber->size);
    memory_free(fiber);
    fibers->mapped_count--;
    mapped_in_process--;
}

static void close_fibers(Part *part)
{
    Fibers *fibers = (Fibers *)part;
    thread_state()->fibers.home = NULL; /* a thread may end on a fiber */
    for (Fiber *fiber = fibers->idle, *next; fiber; fiber = next) {
        next = fiber->next_idle;
        unmap(fibers, fiber);
    }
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

static Fiber *map_fiber(Fibers *fibers, size_t size)
{
    char *stack = mmap(NULL, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
    fibers->is_short = stack == MAP_FAILED;
    if (fibers->is_short)
        return NULL;
#ifdef MADV_NOHUGEPAGE
    madvise(stack, size, MADV_NOHUGEPAGE);
#endif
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
    Fiber *fiber = size == FIBER_SIZE ? fibers->idle : NULL;
    if (fiber) {
        fibers->idle = fiber->next_idle;
        fibers->idle_count--;
    } else if (!(fiber = map_fiber(fibers, size))) {
        interrupt_spoil(SHORTAGE_MEMORY);
        return NULL;
    }
    memory_charge(NOMINAL_SIZE);
    fiber->task = task;
    prepare(fiber);
    return fiber;
}

static void retire(Fiber *fiber, size_t pool_limit)
{
    Fibers *fibers = current_fibers();
#if THREAD_SANITIZER
    __tsan_destroy_fiber(fiber->inside.tsan_fiber);
#endif
    memory_charge(-NOMINAL_SIZE);
    /* Idle stacks must not be what has used up the address space. */
    bool is_short = fibers->is_short || !thread_state()->supply.reserve;
    if (is_short || fiber->size != FIBER_SIZE || fibers->idle_count >= pool_limit) {
        unmap(fibers, fiber);
        return;
    }
    fiber->next_idle = fibers->idle;
    fibers->idle = fiber;
    fibers->idle_count++;
}

void fiber_free(Fiber *fiber)
{
    retire(fiber, POOL_LIMIT);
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
    retire(fiber, CALL_POOL_LIMIT);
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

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

#if defined(__x86_64__) && defined(__ELF__)
#define OWN_SWITCH 1
#else
#define OWN_SWITCH 0
#include <ucontext.h>
#endif

enum {
    POOL_LIMIT = 16,
    /* A guard page splits a mapping in two, and Linux allows a process 65,530 by default. */
    GUARDED_LIMIT = 1024,
    /* What a fiber counts for against a memory limit, if it is only a coroutine. */
    NOMINAL_SIZE = 16 << 10,
};

typedef struct Context {
#if OWN_SWITCH
    void **stack_pointer;
#else
    ucontext_t registers;
#endif
    uintptr_t floor;
    const void *asan_bottom;
    size_t asan_size;
    void *tsan_fiber;
} Context;

struct Fiber {
    Context inside, outside;
    FiberTask *task;
    char *stack;
    size_t size;
    Fiber *next_idle;
};

typedef struct Fibers {
    Part part;
    Fiber *idle;
    size_t idle_count, mapped_count;
    Fiber *starting;
} Fibers;

static void unmap(Fibers *fibers, Fiber *fiber)
{
    munmap(fiber->stack, fiber->size);
    memory_free(fiber);
    fibers->mapped_count--;
}

static void close_fibers(Part *part)
{
    Fibers *fibers = (Fibers *)part;
    for (Fiber *fiber = fibers->idle, *next; fiber; fiber = next) {
        next = fiber->next_idle;
        unmap(fibers, fiber);
    }
}

static Fibers *current_fibers(void)
{
    return REGISTRY_PART(PART_FIBERS, Fibers, close_fibers);
}

#if OWN_SWITCH
enum { SAVED_REGISTERS = 6 };

/* Pushes the registers that a callee must keep, changes stacks, and pops the other side's. */
__attribute__((naked, noinline)) static void swap_stacks(void ***save UNUSED, void **load UNUSED)
{
    __asm__("push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15;"
            "mov %rsp, (%rdi); mov %rsi, %rsp;"
            "pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp; ret");
}

/* Called through a pointer, lest the compiler assume which registers it leaves alone. */
static void (*const volatile swap)(void ***save, void **load) = swap_stacks;
#endif

static void arrive(Context *left UNUSED, void *fake_stack UNUSED)
{
#if ADDRESS_SANITIZER
    __sanitizer_finish_switch_fiber(fake_stack, &left->asan_bottom, &left->asan_size);
#endif
}

/* Whoever comes back here has left through `to`. */
static void switch_context(Context *from, Context *to, bool is_final UNUSED)
{
    void *fake_stack = NULL;
    from->floor = stack_floor;
    stack_floor = to->floor;
#if ADDRESS_SANITIZER
    __sanitizer_start_switch_fiber(is_final ? NULL : &fake_stack, to->asan_bottom, to->asan_size);
#endif
#if THREAD_SANITIZER
    from->tsan_fiber = __tsan_get_current_fiber();
    __tsan_switch_to_fiber(to->tsan_fiber, 0);
#endif
#if OWN_SWITCH
    swap(&from->stack_pointer, to->stack_pointer);
#else
    swapcontext(&from->registers, &to->registers);
#endif
    arrive(to, fake_stack);
}

static void start(void)
{
    Fiber *fiber = current_fibers()->starting;
    arrive(&fiber->outside, NULL);
    fiber->task->run(fiber->task);
    switch_context(&fiber->inside, &fiber->outside, true);
}

static void prepare(Fiber *fiber)
{
    Context *context = &fiber->inside;
    context->floor = (uintptr_t)fiber->stack + (size_t)getpagesize();
    context->asan_bottom = fiber->stack;
    context->asan_size = fiber->size;
#if ADDRESS_SANITIZER
    __asan_unpoison_memory_region(fiber->stack, fiber->size);
#endif
#if THREAD_SANITIZER
    context->tsan_fiber = __tsan_create_fiber(0);
#endif
#if OWN_SWITCH
    void **top = (void **)(fiber->stack + fiber->size) - 2 - SAVED_REGISTERS;
    memset(top, 0, (2 + SAVED_REGISTERS) * sizeof *top);
    top[SAVED_REGISTERS] = (void *)start; /* with a null return address above it */
    context->stack_pointer = top;
#else
    getcontext(&context->registers);
    context->registers.uc_stack = (stack_t){.ss_sp = fiber->stack, .ss_size = fiber->size};
    makecontext(&context->registers, start, 0);
#endif
}

static Fiber *map_fiber(Fibers *fibers, size_t size)
{
    char *stack = mmap(NULL, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
    if (stack == MAP_FAILED)
        return NULL;
#ifdef MADV_NOHUGEPAGE
    madvise(stack, size, MADV_NOHUGEPAGE);
#endif
    if (fibers->mapped_count++ < GUARDED_LIMIT)
        mprotect(stack, (size_t)getpagesize(), PROT_NONE);
    Fiber *fiber = NEW(Fiber);
    fiber->stack = stack;
    fiber->size = size;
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
        signals_spoil(SHORTAGE_MEMORY);
        return NULL;
    }
    memory_charge(NOMINAL_SIZE);
    fiber->task = task;
    prepare(fiber);
    return fiber;
}

void fiber_resume(Fiber *fiber)
{
    current_fibers()->starting = fiber;
    switch_context(&fiber->outside, &fiber->inside, false);
}

void fiber_suspend(Fiber *fiber)
{
    switch_context(&fiber->inside, &fiber->outside, false);
}

void fiber_free(Fiber *fiber)
{
    Fibers *fibers = current_fibers();
#if THREAD_SANITIZER
    __tsan_destroy_fiber(fiber->inside.tsan_fiber);
#endif
    memory_charge(-NOMINAL_SIZE);
    if (fiber->size != FIBER_SIZE || fibers->idle_count == POOL_LIMIT) {
        unmap(fibers, fiber);
        return;
    }
    fiber->next_idle = fibers->idle;
    fibers->idle = fiber;
    fibers->idle_count++;
}

/* The caller has used up a stack, so a memory limit is charged for a whole one. */
bool fiber_call(FiberTask *task, size_t size)
{
    Fiber *fiber = memory_admits(FIBER_SIZE) ? fiber_new(task, size) : NULL;
    if (!fiber)
        return false;
    memory_charge(FIBER_SIZE);
    fiber_resume(fiber);
    memory_charge(-FIBER_SIZE);
    fiber_free(fiber);
    return true;
}

#include "platform/context.h"

#if CONTEXT_OWN_SWITCH

void context_prepare(Context *context, char *stack, size_t size, void (*start)(Context *context))
{
    void **top = (void **)(stack + size);
#ifdef __x86_64__
    *--top = NULL; /* the return address that a call would have pushed */
#endif
    *context = (Context){.stack_pointer = (char *)top, .address = (void *)start};
}

#else

/* makecontext passes only ints. */
static void start_from_halves(unsigned high, unsigned low)
{
    Context *context =
        (Context *)((uintptr_t)high << 32 | low); // NOLINT(performance-no-int-to-ptr)
    context->start(context);
}

void context_prepare(Context *context, char *stack, size_t size, void (*start)(Context *context))
{
    uintptr_t address = (uintptr_t)context;
    context->start = start;
    getcontext(&context->registers);
    context->registers.uc_stack = (stack_t){.ss_sp = stack, .ss_size = size};
    context->registers.uc_link = NULL;
    makecontext(&context->registers, (void (*)(void))start_from_halves, 2,
                (unsigned)(address >> 32), (unsigned)address);
}

void context_jump(Context *from, Context *to)
{
    from->stack_pointer = (char *)__builtin_frame_address(0) - CONTEXT_GAP;
    swapcontext(&from->registers, &to->registers);
}

#endif

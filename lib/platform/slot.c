#include "platform/slot.h"

/* Not static, since assembly names it. */
__attribute__((used, visibility("hidden"))) __thread SlotMark *slot_storage;

NOINLINE SlotMark *slot_get(void)
{
    return slot_storage;
}

NOINLINE void slot_set(SlotMark *mark)
{
    slot_storage = mark;
}

#if SLOT_IS_DIRECT

SlotDistance slot_distance;

/*
 * A TLS descriptor is a function and its argument, and calling it gives the variable's distance
 * from the thread pointer. For a variable in static TLS, the argument is that distance. A linker
 * that knows the distance itself puts it in place of the descriptor's address, and leaves out the
 * call.
 */
typedef struct Probe {
    const ptrdiff_t *descriptor;
    ptrdiff_t distance;
} Probe;

Probe slot_probe(void) __attribute__((visibility("hidden")));

/* clang-format off */
__asm__(".pushsection .text\n"
        ".balign 16\n"
        ".globl slot_probe\n"
        ".hidden slot_probe\n"
        ".type slot_probe, %function\n"
        "slot_probe:\n"
#ifdef __x86_64__
        "push %rbx\n"
        "lea slot_storage@tlsdesc(%rip), %rax\n"
        "mov %rax, %rbx\n"
        "call *slot_storage@tlscall(%rax)\n"
        "mov %rax, %rdx\n"
        "mov %rbx, %rax\n"
        "pop %rbx\n"
#else
        "str x30, [sp, #-16]!\n"
        "adrp x0, :tlsdesc:slot_storage\n"
        "ldr x1, [x0, #:tlsdesc_lo12:slot_storage]\n"
        "add x0, x0, #:tlsdesc_lo12:slot_storage\n"
        "str x0, [sp, #8]\n"
        ".tlsdesccall slot_storage\n"
        "blr x1\n"
        "mov x1, x0\n"
        "ldp x30, x0, [sp], #16\n"
#endif
        "ret\n"
        ".size slot_probe, . - slot_probe\n"
        ".popsection");
/* clang-format on */

__attribute__((constructor(101))) static void find_distance(void)
{
    Probe probe = slot_probe();
    if ((ptrdiff_t)probe.descriptor == probe.distance || probe.descriptor[1] == probe.distance)
        slot_distance = (SlotDistance)probe.distance; // NOLINT(performance-no-int-to-ptr)
}

#endif

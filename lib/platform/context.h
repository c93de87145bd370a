/*
 * Switching between stacks. On x86-64 and aarch64 that takes a few instructions. Elsewhere it is
 * swapcontext, which makes a system call each time.
 *
 * Our own switch leaves a hardware shadow stack behind. So it is not used in a build that marks its
 * objects as fit for one, and configure asks the compiler not to mark them.
 */
#ifndef HEDDLE_PLATFORM_CONTEXT_H
#define HEDDLE_PLATFORM_CONTEXT_H

#include "platform/common.h"

#if (defined(__CET__) && __CET__ & 2) || defined(__ARM_FEATURE_GCS_DEFAULT) || !defined(__ELF__)
#define CONTEXT_OWN_SWITCH 0
#elif defined(__x86_64__) || defined(__aarch64__)
#define CONTEXT_OWN_SWITCH 1
#else
#define CONTEXT_OWN_SWITCH 0
#endif

#if !CONTEXT_OWN_SWITCH
#include <ucontext.h>
#endif

/* What may be in use below `stack_pointer`: the ABI's red zone, or the frame of swapcontext. */
enum { CONTEXT_GAP = 512, CONTEXT_ALIGNMENT = 16 };

/* Where a stack was left. */
typedef struct Context {
    char *stack_pointer;
#if CONTEXT_OWN_SWITCH
    void *frame_pointer, *address;
#else
    void (*start)(struct Context *context);
    ucontext_t registers;
#endif
} Context;

/* Makes a jump to the context call `start` at the top of a stack. That must never return. */
void context_prepare(Context *context, char *stack, size_t size, void (*start)(Context *context));

#if !CONTEXT_OWN_SWITCH

void context_jump(Context *from, Context *to);

#elif defined(__x86_64__)

/* clang-format off */
#ifdef __APX_F__
#define CONTEXT_APX \
    "r16", "r17", "r18", "r19", "r20", "r21", "r22", "r23", \
    "r24", "r25", "r26", "r27", "r28", "r29", "r30", "r31",
#else
#define CONTEXT_APX
#endif

#ifdef __AVX512F__
#define CONTEXT_AVX512 \
    "xmm16", "xmm17", "xmm18", "xmm19", "xmm20", "xmm21", "xmm22", "xmm23", \
    "xmm24", "xmm25", "xmm26", "xmm27", "xmm28", "xmm29", "xmm30", "xmm31", \
    "k0", "k1", "k2", "k3", "k4", "k5", "k6", "k7",
#else
#define CONTEXT_AVX512
#endif

/*
 * This is in line and ends in a jump, so that the processor's record of return addresses stays in
 * step. The compiler saves whichever registers it needs. `to` arrives as the first argument.
 */
ALWAYS_INLINE void context_jump(Context *from, Context *to)
{
    __asm__ volatile("lea 1f(%%rip), %%rax\n"
                     "mov %%rsp, (%%rsi)\n"
                     "mov %%rbp, 8(%%rsi)\n"
                     "mov %%rax, 16(%%rsi)\n"
                     "mov (%%rdi), %%rsp\n"
                     "mov 8(%%rdi), %%rbp\n"
                     "jmp *16(%%rdi)\n"
                     "1: endbr64"
                     : "+S"(from), "+D"(to)
                     :
                     : "rax", "rbx", "rcx", "rdx", "r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15",
                       "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7",
                       "xmm8", "xmm9", "xmm10", "xmm11", "xmm12", "xmm13", "xmm14", "xmm15",
                       "st", "st(1)", "st(2)", "st(3)", "st(4)", "st(5)", "st(6)", "st(7)",
                       CONTEXT_APX CONTEXT_AVX512 "cc", "memory");
}

#else

#ifdef __ARM_FEATURE_SVE
#define CONTEXT_SVE \
    "p0", "p1", "p2", "p3", "p4", "p5", "p6", "p7", \
    "p8", "p9", "p10", "p11", "p12", "p13", "p14", "p15",
#else
#define CONTEXT_SVE
#endif

/*
 * The same for aarch64. A branch through x16 may land on the start of a function under BTI, and
 * `hint #36` is the landing pad `bti j`. A zero link register ends a new stack's backtrace.
 */
ALWAYS_INLINE void context_jump(Context *from, Context *to)
{
    register Context *entered __asm__("x0") = to;
    register Context *left __asm__("x1") = from;
    __asm__ volatile("adr x16, 1f\n"
                     "mov x2, sp\n"
                     "stp x2, x29, [x1]\n"
                     "str x16, [x1, #16]\n"
                     "ldp x2, x29, [x0]\n"
                     "ldr x16, [x0, #16]\n"
                     "mov sp, x2\n"
                     "mov x30, xzr\n"
                     "br x16\n"
                     "1: hint #36"
                     : "+r"(entered), "+r"(left)
                     :
                     : "x2", "x3", "x4", "x5", "x6", "x7", "x8", "x9", "x10", "x11", "x12", "x13",
                       "x14", "x15", "x16", "x17", "x18", "x19", "x20", "x21", "x22", "x23", "x24",
                       "x25", "x26", "x27", "x28", "x30",
                       "v0", "v1", "v2", "v3", "v4", "v5", "v6", "v7", "v8", "v9", "v10", "v11",
                       "v12", "v13", "v14", "v15", "v16", "v17", "v18", "v19", "v20", "v21", "v22",
                       "v23", "v24", "v25", "v26", "v27", "v28", "v29", "v30", "v31",
                       CONTEXT_SVE "cc", "memory");
}
/* clang-format on */

#endif

#endif

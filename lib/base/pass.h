/*
 * One pass over a text that may be very long. It goes in stretches, and looks at the poll word
 * (base/interrupt.h) between them, which costs the loop nothing. A pass that is interrupted jumps
 * to the end of its text. What it found is then wrong: whoever would keep that asks pass_is_void.
 */
#ifndef HEDDLE_BASE_PASS_H
#define HEDDLE_BASE_PASS_H

#include "base/interrupt.h"

typedef struct Pass {
    const char *stop, *end; /* of this stretch, and of the text */
} Pass;

ALWAYS_INLINE Pass pass_between(const char *start, const char *end)
{
    return (Pass){end - start > WORK_BETWEEN_LOOKS ? start + WORK_BETWEEN_LOOKS : end, end};
}

/* Takes the place of `*at < end` in the loop. */
ALWAYS_INLINE bool pass_goes_on(Pass *pass, const char **at)
{
    if (likely(*at < pass->stop))
        return true;
    if (likely(*at >= pass->end))
        return false;
    if (interrupt_is_due_now())
        *at = pass->end;
    *pass = pass_between(*at, pass->end);
    return *at < pass->end;
}

/* Whether a pass over this many bytes may have been interrupted. A short one never is. */
ALWAYS_INLINE bool pass_is_void(size_t length)
{
    return unlikely(length > WORK_BETWEEN_LOOKS) && interrupt_spoiled();
}

/* The end of the run of bytes from `at` that pass a test. */
ALWAYS_INLINE const char *pass_over(const char *at, const char *end, bool (*test)(char))
{
    for (Pass pass = pass_between(at, end); pass_goes_on(&pass, &at) && test(*at);)
        at++;
    return at;
}

/* Without the white space at either end. Empty if interrupted. */
ALWAYS_INLINE Text pass_trim(Text text)
{
    const char *end = text_end(text), *at = pass_over(text.bytes, end, ascii_is_space);
    for (size_t step = 1; at < end && ascii_is_space(end[-1]); step++)
        end = step % (WORK_BETWEEN_LOOKS + 1) == 0 && interrupt_is_due_now() ? at : end - 1;
    return text_between(at, end);
}

#endif

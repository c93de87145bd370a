/*
 * The built-in commands that the compiler can put in line. Code says which of them it relies on,
 * and a namespace says which are *shadowed* for it: renamed, redefined, hidden or traced.
 */
#ifndef HEDDLE_COMPILE_INLINED_H
#define HEDDLE_COMPILE_INLINED_H

#include "platform/common.h"

/* One bit for each command, and one for all the math functions. */
typedef uint64_t InlineSet;

#define INLINE_MATH ((InlineSet)1 << 63)

/* All code asks for this one. Where it is shadowed, code counts the commands that it has in line.
 */
#define INLINE_UNCOUNTED ((InlineSet)1 << 62)

/* And for this one, which is shadowed in Tcl 9. So each language has code of its own. */
#define INLINE_TCL_8 ((InlineSet)1 << 61)

#define INLINE_EVERYTHING (~(INLINE_UNCOUNTED | INLINE_TCL_8))

/* The bit of the global command with this name, or zero. */
InlineSet inlined_command(Text name);

typedef enum MathFunction {
    MATH_ABS,
    MATH_DOUBLE,
    MATH_INT,
    MATH_WIDE,
    MATH_ENTIER,
    MATH_SQRT,
    MATH_ROUND,
    MATH_FLOOR,
    MATH_CEIL,
    MATH_SIN,
    MATH_COS,
    MATH_EXP,
    MATH_LOG,
    MATH_POW, /* from here on, of two arguments */
    MATH_HYPOT,
    MATH_ATAN2,
    MATH_FMOD,
    MATH_MIN,
    MATH_MAX,
    MATH_NONE
} MathFunction;

MathFunction inlined_function(Text name);

#endif

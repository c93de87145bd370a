/*
 * The instruction set. One row for each opcode gives the enum, the dispatch table, and what its
 * three fields are: `o` an operand, `j` a jump, `n` a number, `-` nothing. The fourth field, `x`,
 * is described in the comment.
 *
 * An operand is a variable, a constant or a temporary. Reading a temporary uses it up, unless it
 * holds an unboxed number or the comment says that it is kept. A destination may be NOWHERE.
 *
 * A *shortcut* stands for a whole command, and `x` is that command's site. It does the common case
 * itself; when anything is unusual it calls the command, which is the one source of errors.
 */
#ifndef HEDDLE_COMPILE_OPCODES_H
#define HEDDLE_COMPILE_OPCODES_H

/*
 * The busiest instructions come in three shapes, so that they need not ask where their operands
 * are: any; registers only; and registers but for `c`, a constant. The compiler emits the first,
 * and picks the shape at the end.
 */
typedef enum Shape { SHAPE_ANY, SHAPE_REGISTERS, SHAPE_CONSTANT } Shape;

/* clang-format off */
#define SHAPED(X, name, format) X(name, format "*") X(name##_R, format) X(name##_C, format)

#define OPCODES(X) \
    X(MOVE, "oo-") /* a = b */ \
    X(MOVE_R, "oo-") /* the same, of registers */ \
    X(CLEAR, "on-") /* empties b temporaries from a on */ \
    X(GET_ELEMENT, "ooo") /* a = b(c) */ \
    X(NAME_ELEMENT, "ooo") /* a stands for the variable b(c), in a shortcut */ \
    X(CONCAT, "o--") /* a = the words of site x, joined */ \
    X(CALL, "o--") /* a = the command of site x */ \
    X(EVALUATE, "oo-") /* a = the script b */ \
    X(RETURN, "-oo") /* ends the code with b; no temporary from c on is in use */ \
    X(RAISE, "ooo") /* a syntax error: message a, code b, note c */ \
    X(ENTER_COVERED, "---") /* these two only for coverage: finds where the code stands in a file */ \
    X(COVER, "nn-") /* counts the command with the number a, which starts at the offset b */ \
    X(PREAMBLE, "jo-") /* attaches the preamble b, unless that is NOWHERE, and jumps past its commands */ \
    X(COUNT, "n--") /* only under a command limit: counts a commands, from here to the next call or jump */ \
    X(LOOK, "---") /* in long code with no call: fails if the command must give up */ \
    X(SETTLE, "oo-") /* after a catch: a = the options for code b, which is kept */ \
    X(SAVE, "oo-") /* a = the outcome that came with code b */ \
    X(RETHROW, "-oo") /* unless code b is TCL_OK, throws it with the next temporary and outcome c */ \
    \
    SHAPED(X, ADD, "ooo") /* a = b + c, and so on */ \
    SHAPED(X, SUBTRACT, "ooo") \
    SHAPED(X, MULTIPLY, "ooo") \
    SHAPED(X, DIVIDE, "ooo") \
    SHAPED(X, REMAINDER, "ooo") \
    SHAPED(X, SHIFT_LEFT, "ooo") \
    SHAPED(X, SHIFT_RIGHT, "ooo") \
    SHAPED(X, BIT_AND, "ooo") \
    SHAPED(X, BIT_OR, "ooo") \
    SHAPED(X, BIT_XOR, "ooo") \
    X(POWER, "ooo") \
    X(UNARY, "oo-") /* a = operator x applied to b */ \
    X(NORMALISE, "oo-") /* a = b, as the value of a whole expression */ \
    \
    X(JUMP, "j--") \
    X(IF_TRUE, "jo-") /* jumps if the truth of b is x & 1; x & 2: it is an operand of ! */ \
    SHAPED(X, IF_LESS, "joo") /* jumps if (b < c) == x, and so on */ \
    SHAPED(X, IF_GREATER, "joo") \
    SHAPED(X, IF_LESS_EQUAL, "joo") \
    SHAPED(X, IF_GREATER_EQUAL, "joo") \
    SHAPED(X, IF_EQUAL, "joo") \
    X(IF_SAME, "joo") \
    X(IF_IN, "joo") /* or, if x >> 1 is not zero, that operator: lt, gt, le or ge */ \
    X(IF_MATCH, "joo") /* jumps if b, which is kept, matches the pattern c */ \
    X(IF_TRAPS, "joo") /* jumps if code b is an error whose code starts with c */ \
    X(UNLESS_NUMERALS, "jon") /* unboxes c temporaries from b on, or jumps; x: their spelling matters */ \
    X(SWITCH, "-oo") /* skips as many instructions as dictionary c has under b (respelled if x) */ \
    \
    X(EACH_START, "oo-") /* a and the next temporary start a walk over the list b */ \
    X(EACH_NEXT, "joo") /* if walk b has more: c = the next item, and jumps; x as below */ \
    X(EACH_MORE, "jo-") /* jumps if walk b has more */ \
    X(EACH_TAKE, "oo-") /* a = the next item of walk b, or ""; x: the BodyKind that errorInfo is to name */ \
    X(PAIRS_START, "oo-") /* a and the next temporary start a walk over the dictionary b */ \
    X(PAIRS_NEXT, "joo") /* if walk b has more: c and the next = key and value, and jumps */ \
    X(UNPACK, "jo-") /* if all is plain: the locals of site x = the first items of b, and jumps */ \
    X(OPEN_DICT, "on-") /* a = the keys that `dict with`, or if b `dict update`, opens for the words of site x */ \
    X(CLOSE_DICT, "ooo") /* writes them back from b, after a script that gave the code c, which is kept */ \
    X(COLLECT, "oo-") /* appends b to the list in a; with b NOWHERE, starts one */ \
    X(COLLECT_PAIR, "ooo") /* the same for a dictionary, with the key b and the value c */ \
    \
    X(SET, "ooo") /* shortcuts: a = `set` of variable b, with argument c; and so on */ \
    SHAPED(X, INCR, "ooo") \
    X(APPEND, "ooo") /* c is the first of the site's values */ \
    X(LAPPEND, "ooo") \
    X(LAPPEND_ALL, "ooo") /* `lappend b {*}c` */ \
    SHAPED(X, LSET, "ooo") \
    X(DICT_SET, "ooo") \
    X(DICT_INCR, "ooo") \
    X(EXISTS, "oo-") \
    X(GLOBAL, "ooo") /* b is the local, c its name */ \
    X(VARIABLE, "ooo") \
    X(UPVAR, "on-") /* site b has the locals */ \
    X(NAMESPACE_UPVAR, "on-") \
    X(UNSET, "oo-") \
    X(DICT_APPEND, "ooo") \
    X(DICT_LAPPEND, "ooo") \
    X(LIST, "o--") /* a = `list`; from here on, b and c are the arguments */ \
    X(YIELD, "oo-") \
    X(LLENGTH, "oo-") \
    SHAPED(X, LINDEX, "ooo") \
    X(LINDEX_DEEP, "ooo") \
    X(DICT_GET, "ooo") \
    X(DICT_EXISTS, "ooo") \
    X(STRING_LENGTH, "oo-") \
    X(STRING_INDEX, "ooo") \
    X(STRING_RANGE, "ooo") \
    X(STRING_EQUAL, "ooo") \
    X(MATH, "oon") /* c is the MathFunction */ \
    X(MATH_OF_TWO, "oon") /* b is the second argument */
/* clang-format on */

/* In the `x` of IF_MATCH, besides the truth on which it jumps. */
typedef enum MatchMode { MATCH_NOCASE = 1 << 1, MATCH_REGEXP = 1 << 2 } MatchMode;

typedef enum Opcode {
#define X(name, format) OP_##name,
    OPCODES(X)
#undef X
        OPCODE_COUNT
} Opcode;

/* The most that one COUNT stands for. */
enum { MOST_COUNTED = 32 };

enum { MOST_OPENING_WORDS = 33 };

/* The three letters. A star follows them in the first of several shapes. */
extern const char opcode_formats[OPCODE_COUNT][5];

#endif

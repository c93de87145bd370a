/*
 * Compiled code. It is immutable and refers to no interpreter or thread, so it is attached to its
 * source in the string table and compiled once in a process. Most scripts that are not procedures
 * run only once, and their code is *private*: it stays out of the table, and so do its literals.
 * What a thread needs besides, to run
 * it, is in a Unit (vm/unit.h).
 *
 * The machine has registers: a procedure's locals, then temporaries. Other code has no locals,
 * and like a qualified name in a procedure reaches each variable through a constant with its name.
 */
#ifndef HEDDLE_COMPILE_CODE_H
#define HEDDLE_COMPILE_CODE_H

#include "compile/inlined.h"
#include "compile/opcodes.h"
#include "compile/preamble.h"
#include "shared/strings.h"

/* An offset in bytes: upwards from the first register, or downwards through the constants. */
typedef int32_t Operand;

enum {
    OPERAND_STEP = 16,
    OPERAND_EXPANDS = 1, /* added to a word of a site that has {*} */
    NOWHERE = -OPERAND_STEP,
};

static inline Operand operand_of_constant(size_t position)
{
    return NOWHERE - (Operand)(position + 1) * OPERAND_STEP;
}

static inline size_t constant_of_operand(Operand operand)
{
    return (size_t)((NOWHERE - operand) / OPERAND_STEP - 1);
}

/* A jump is a distance in instructions, from the jump itself. */
typedef struct Instruction {
    uint32_t op : 8, x : 24;
    int32_t a, b, c;
} Instruction;

typedef enum __attribute__((packed)) ConstantKind {
    CONSTANT_INT,
    CONSTANT_DOUBLE,
    CONSTANT_PREAMBLE, /* which the code owns */
    CONSTANT_STRING,   /* a name, a pattern or a part of a word, which no script gets as a value */
    CONSTANT_LITERAL,  /* a value (vm/literals.h) */
    CONSTANT_WORD, /* the same in a command that Tcl would not compile: new each time it is read */
    CONSTANT_VARIABLE
} ConstantKind;

typedef enum __attribute__((packed)) TextStorage {
    TEXT_IN_TABLE,  /* pinned */
    TEXT_IN_SOURCE, /* of private code */
    TEXT_COPIED,    /* also any that is not shorter than the source, so that pins form no cycle */
} TextStorage;

typedef struct Constant {
    ConstantKind kind;
    TextStorage storage;
    uint32_t length;
    union {
        int64_t integer;
        double real;
        const char *bytes;
        Preamble *preamble;
    };
} Constant;

static inline Text code_constant_text(const Constant *constant)
{
    return (Text){constant->bytes, constant->length};
}

/* The words of a command, or the parts of a concatenation. */
typedef struct Site {
    uint32_t first, count : 31, expands : 1;
} Site;

typedef enum SpanKind {
    SPAN_COMMAND,
    SPAN_BODY,   /* one that Tcl would run as a script of its own, and mention in errorInfo */
    SPAN_DURING, /* a clause of `try`, whose errors carry the outcome that it interrupted */
    SPAN_LOOP,   /* handles break and continue */
    SPAN_CATCH,  /* handles everything */
    SPAN_SUBST,  /* handles everything but errors */
} SpanKind;

typedef enum BodyKind {
    BODY_FOR_START,
    BODY_FOR_NEXT,
    BODY_FOR,
    BODY_WHILE,
    BODY_FOREACH,
    BODY_LMAP,
    BODY_DICT_FOR,
    BODY_DICT_MAP
} BodyKind;

/* Where Tcl would merge a command with the code around it (vm/merged.h). */
typedef enum Merging {
    MERGED_NEVER,
    MERGED_IN_PROCEDURE,
    MERGED_ALWAYS,
    MERGED_WITH_SLOTS, /* `dict update`: wherever the frame has a slot for each of its variables */
} Merging;

enum { NO_SPAN = -1, NO_TARGET = -1 };

/*
 * Spans are a tree over the instructions, listed in the order of their starts. They are looked at
 * only when something is thrown, so entering a loop or a catch costs nothing.
 */
typedef struct Span {
    SpanKind kind : 8;
    BodyKind body : 8;
    Merging merging : 8;
    bool is_direct; /* a command that errorInfo mentions even when one inside it failed */
    int32_t parent;
    int32_t start, end;
    uint32_t offset, length; /* in the source */

    Operand result; /* a command's; a catch puts the code there, and the value in the next */
    Operand first_temporary; /* of those that are dead once it is left */
    union {
        InlineSet inlined; /* what a command relies on */
        struct {
            int32_t on_break; /* instructions; a catch goes on at on_break whatever it caught */
            int32_t on_continue;
        };
    };
} Span;

typedef enum CodeKind {
    CODE_SCRIPT,
    CODE_DIRECT, /* a script that Tcl would not compile, such as a file: errorInfo differs */
    CODE_PROCEDURE,
    CODE_EXPRESSION,
    CODE_TEMPLATE, /* for `subst` */
} CodeKind;

/* What, besides the source, decides how it is compiled. */
typedef struct CodeKey {
    CodeKind kind;
    int substitutions;
    Text parameters; /* a list of names */
} CodeKey;

/* One block, with its arrays after it. */
typedef struct Code {
    Attachment attachment;
    bool is_attached;
    CodeKey key;
    InlineSet consulted, shadowed; /* the built-ins that it uses, and those of them that it calls */

    Instruction *instructions;
    Constant *constants;
    Site *sites;
    Operand *words;
    Span *spans;
    Operand *local_names; /* constants */
    uint32_t instruction_count, constant_count, site_count, word_count, span_count, local_count,
        register_count;
} Code;

/* Whether code counts its commands, for coverage. It is settled before anything is compiled. */
extern bool code_is_covered;

static inline bool code_suits(const Code *code, InlineSet shadows)
{
    return (shadows & code->consulted) == code->shadowed;
}

static inline bool code_has_key(const Code *code, const CodeKey *key)
{
    return code->key.kind == key->kind && code->key.substitutions == key->substitutions &&
           (key->kind != CODE_PROCEDURE || text_equal(code->key.parameters, key->parameters));
}

/*
 * Finds or compiles the code for a source that the caller has pinned. Syntax errors are compiled
 * too, to be raised when they are reached; NULL means that the command is spoiled.
 */
const Code *code_acquire(Shared *source, const CodeKey *key, InlineSet shadows);
void code_release(const Code *code);

/* The same as code_acquire, for a source that the caller keeps for as long as the code. */
const Code *code_compile_privately(Text source, const CodeKey *key, InlineSet shadows);

/* The innermost span around an instruction, or NULL. */
const Span *code_span_at(const Code *code, const Instruction *instruction);

static inline const Span *code_outer_span(const Code *code, const Span *span)
{
    return span->parent == NO_SPAN ? NULL : &code->spans[span->parent];
}

#endif

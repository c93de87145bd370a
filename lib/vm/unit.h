/*
 * A Unit is what one thread needs to run a piece of compiled code: its constants as values, and
 * its caches. Caches are validated by stamps, so the thread's interpreters all use the same Unit,
 * and a new interpreter has only to claim it. The view of a source remembers its last Unit.
 * A script that the thread has not seen lately gets private code, and a Unit for one run.
 */
#ifndef HEDDLE_VM_UNIT_H
#define HEDDLE_VM_UNIT_H

#include "compile/code.h"
#include "interp/command.h"
#include "interp/var.h"

/* What is known of a site's command, while its stamp is current. */
typedef enum __attribute__((packed)) Target {
    TARGET_OTHER,
    TARGET_STARTER, /* it may become an activation in some other way (vm/start.h) */
    TARGET_FOREIGN,
    TARGET_PROCEDURE,      /* it takes this many arguments */
    TARGET_ROW,            /* it is built in, and takes these words */
    TARGET_SUBCOMMAND_ROW, /* the same, of its subcommand */
} Target;

typedef struct CallSite {
    uint64_t stamp, scope; /* for which the target was found; call_stamp is never variable_stamp */
    union {
        Command *command;
        Var *var; /* of `global` or `variable` */
    };
    const Operand *words;
    uint32_t count;
    bool expands;
    Target target;
    bool is_exact;    /* the procedure has just that many parameters, and no `args` */
    uint8_t declined; /* how often in a row its command could not be started */
    union {
        const Builtin *row;
        struct Proc *proc;
    };
} CallSite;

/* A command's text and line, worked out when it first fails. */
typedef struct Excerpt {
    Tcl_Obj *text;
    int line;
} Excerpt;

/* Registers come in groups, so that they can be emptied several at a time. */
enum { REGISTER_GROUP = 4 };

typedef struct Unit {
    uint32_t holders;
    uint32_t register_count;
    Operand first_temporary;
    const Instruction *instructions;
    Cell *constants; /* past the end of them, as their operands are negative */
    CallSite *sites;
    Layout layout;
    const Code *code;
    struct Claimant *claimant; /* whose its literals are (vm/literals.h); or NULL, at first */
    Text text;                 /* of the source, which is one of these two: */
    Shared *source;            /* pinned */
    Tcl_Obj *script;           /* held, if the code is private */
    Tcl_Obj *location;         /* of private code, once vm/location.c has found it */
    uint32_t counted;          /* the last offset whose line was asked for */
    int breaks_counted;
    Excerpt *excerpts; /* one for each span, or NULL */
} Unit;

/* A held Unit for code that is to run in a namespace; or NULL, with the command spoiled. */
Unit *unit_acquire(Tcl_Obj *source, const CodeKey *key, Namespace *ns);

static inline Cell *unit_constant(const Unit *unit, size_t position)
{
    return (Cell *)((char *)unit->constants + operand_of_constant(position));
}

void unit_free(Unit *unit);

ALWAYS_INLINE void unit_release(Unit *unit)
{
    if (unlikely(--unit->holders == 0))
        unit_free(unit);
}

static inline Text unit_span_text(const Unit *unit, const Span *span)
{
    return (Text){unit->text.bytes + span->offset, span->length};
}

int unit_count_breaks(const char *at, const char *end);

/* The line of the source that an offset is on, from 1. Quick if it is near the last one asked for.
 */
int unit_line_at(const Unit *unit, size_t offset);

static inline int unit_span_line(const Unit *unit, const Span *span)
{
    return unit_line_at(unit, span->offset);
}

/* A value that the Unit holds, unless the command is spoiled. */
Excerpt unit_excerpt(Unit *unit, const Span *span);

#endif

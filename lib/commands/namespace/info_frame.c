/*
 * `info frame`. Its levels are the commands that are under way, one for each script that Tcl would
 * evaluate on its own.
 */
#include "commands/namespace/info.h"

#include "oo/oo.h"
#include "value/list.h"
#include "value/view.h"
#include "vm/eval.h"
#include "vm/location.h"
#include "vm/proc.h"

typedef struct Level {
    const Machine *machine; /* NULL past the outermost */
    const Activation *act;
    const ListCall *list; /* the innermost that has not been passed */
    const Span *command;  /* NULL at the level of `list`, which lies just inside `act` */
    const Frame *frame;   /* the innermost when the command began, or NULL for the global one */
} Level;

/* From a span outwards, the first command that has a level. */
static const Span *next_command(const Code *code, const Span *span, bool takes_any)
{
    for (; span; span = code_outer_span(code, span)) {
        if (span->kind == SPAN_COMMAND && (takes_any || span->is_direct))
            break;
        takes_any |= span->kind == SPAN_BODY;
    }
    return span;
}

static bool find_in_machine(Level *level, const Activation *act)
{
    for (;; act = act->caller) {
        level->act = act;
        level->command = NULL;
        if (level->list && level->list->caller == act)
            return true;
        if (!act)
            return false;
        while (level->frame && !level->frame->layout && level->frame->opener == act)
            level->frame = level->frame->previous;
        const Code *code = act->unit->code;
        level->command = next_command(code, code_span_at(code, act->pc), true);
        if (level->command)
            return true;
        if (act->frame.layout)
            level->frame = act->frame.previous;
    }
}

/* Past a coroutine's first command come those of whatever resumed it. */
static void enter_activation(Level *level, const Activation *act)
{
    while (!find_in_machine(level, act)) {
        level->machine = machine_resumer(level->machine);
        if (!level->machine)
            return;
        act = level->machine->activation;
        level->frame = level->machine->called;
        level->list = level->machine->list_call;
    }
}

static Level innermost_level(const Tcl_Interp *interp)
{
    Level level = {.machine = &interp->machine,
                   .list = interp->machine.list_call,
                   .frame = interp->machine.called};
    enter_activation(&level, interp->machine.activation);
    return level;
}

static void go_outwards(Level *level)
{
    const Activation *act = level->act;
    if (!level->command) {
        level->list = level->list->outer;
        enter_activation(level, act);
        return;
    }
    const Code *code = act->unit->code;
    /* Around one that is direct itself are only commands that still wait for their words. */
    const Span *outer = level->command->is_direct ? NULL : code_outer_span(code, level->command);
    level->command = next_command(code, outer, false);
    if (level->command)
        return;
    if (act->frame.layout)
        level->frame = act->frame.previous;
    enter_activation(level, act->caller);
}

static void add_pair(Tcl_Obj *pairs, const char *key, Tcl_Obj *value)
{
    list_append(pairs, view_of_constant(key));
    list_append(pairs, value);
}

static void add_position(Tcl_Interp *interp, const Level *level, Tcl_Obj *pairs)
{
    if (!level->command) {
        add_pair(pairs, "type", view_of_constant("eval"));
        add_pair(pairs, "line", number_new_int(1));
        add_pair(pairs, "cmd", level->list->script);
        return;
    }
    const Unit *unit = level->act->unit;
    int64_t line = unit_span_line(unit, level->command);
    Tcl_Obj *location = location_of_activation(interp, level->act);
    Tcl_Obj *file = location ? location_resolve(location, level->command->offset, &line) : NULL;
    add_pair(pairs, "type",
             view_of_constant(file                       ? "source"
                              : level->act->frame.layout ? "proc"
                                                         : "eval"));
    add_pair(pairs, "line", number_new_int(line));
    if (file)
        add_pair(pairs, "file", file);
    add_pair(pairs, "cmd", obj_new_text(unit_span_text(unit, level->command)));
    obj_assign(&location, NULL);
}

static void add_frame(Tcl_Interp *interp, const Frame *frame, Tcl_Obj *pairs)
{
    const Command *command = frame->layout ? frame->proc->command : NULL;
    if (command && command->entry)
        add_pair(pairs, "proc", command_full_name(command));
    else if (frame->layout && frame->context && !oo_describe_frame(frame, pairs))
        add_pair(pairs, "lambda", frame_word(frame, 1));
    if (frame_at_level(interp, frame->level) == frame)
        add_pair(pairs, "level", number_new_int(interp->frame->level - frame->level));
}

int info_frame(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    int64_t depth = 0;
    for (Level level = innermost_level(interp); level.machine; go_outwards(&level))
        depth++;
    bool lacks_script = depth == 0 && interp_follows(interp, RULE_FRAME_WITHOUT_SCRIPT);
    depth += lacks_script;
    if (objc == 1)
        return result_set_int(interp, depth);

    int number;
    if (number_get_int(interp, objv[1], &number) != TCL_OK)
        return TCL_ERROR;
    if (number > depth || number <= -depth)
        return error_about(interp, "TCL LOOKUP LEVEL", obj_text(objv[1]), "bad level \"%s\"",
                           obj_string(objv[1]));
    if (lacks_script)
        return result_set_text(interp, TEXT("type precompiled"));
    Level level = innermost_level(interp);
    for (int64_t steps = number > 0 ? depth - number : -(int64_t)number; steps > 0; steps--)
        go_outwards(&level);
    Tcl_Obj *pairs = list_new(0, NULL);
    add_position(interp, &level, pairs);
    const Frame *frame = level.command ? level.frame : level.list->frame;
    add_frame(interp, frame ? frame : &interp->global_frame, pairs);
    return result_set(interp, pairs);
}

#include "vm/start.h"

#include "interp/backtrace.h"
#include "value/chars.h"
#include "value/list.h"
#include "vm/call.h"
#include "vm/eval.h"

ALWAYS_INLINE void open_call(Call *call)
{
    call->words = call->room + CALL_FRONT_ROOM;
    call->count = call->commands = 0;
    call->sequel = NULL;
}

ALWAYS_INLINE bool add_words(Call *call, size_t count, Tcl_Obj *const words[])
{
    if (unlikely(call->count + count > CALL_MOST_WORDS))
        return false;
    Cell *end = call->words + call->count;
    for (size_t i = 0; i < count; i++) {
        end[i].obj = words[i];
        end[i].tag = CELL_OBJ;
    }
    call->count += count;
    return true;
}

/* The caller takes over the arguments' cells, which are after the registers for `info level`. */
ALWAYS_INLINE void copy_held(Cell *to, const Cell *from, int references)
{
    to->integer = from->integer;
    to->tag = from->tag;
    if (from->tag == CELL_OBJ)
        from->obj->refCount += references;
}

ALWAYS_INLINE Activation *enter(Tcl_Interp *interp, const Call *call, Proc *proc, Namespace *ns,
                                size_t skipped)
{
    size_t count = call->count - 1, given = call->count - skipped;
    Activation *act = stack_push(interp, activation_size(proc->unit) + count * sizeof(Cell));
    if (unlikely(!act))
        return NULL;
    Cell *arguments = call_open_frame(interp, act, proc, ns, call->count);
    interp->command_count += call->commands;
    act->words = WORDS_STARTED;
    act->sequel = call->sequel;
    act->frame.name = obj_hold(call->words[0].obj);

    size_t bound = size_min(given, proc->count - proc->is_variadic), unbound = skipped - 1;
    const Cell *word = call->words + 1;
    for (size_t i = 0; i < count; i++, word++) {
        bool is_bound = i - unbound < bound;
        copy_held(&arguments[i], word, 1 + is_bound);
        if (is_bound)
            copy_held(&act->registers[i - unbound], word, 0);
    }
    if (bound < proc->count)
        call_bind_the_rest(proc, act, arguments + unbound, given);
    return act;
}

Activation *start_procedure(Tcl_Interp *interp, const Call *call, Proc *proc, Namespace *ns,
                            size_t skipped)
{
    return enter(interp, call, proc, ns, skipped);
}

/* The command that an ensemble or an alias passes the call on to, having edited it; or NULL. */
ALWAYS_INLINE Command *follow_relay(Call *call, const Command *command)
{
    Relay relay;
    if (!command->relay(command->obj_data, call_word(call, 1), &relay) ||
        relay.count > (size_t)(call->words - call->room) + relay.removed)
        return NULL;
    call->words = call->words + relay.removed - relay.count;
    call->count = call->count - relay.removed + relay.count;
    call->commands++;
    for (size_t i = 0; i < relay.count; i++) {
        call->words[i].obj = relay.words[i];
        call->words[i].tag = CELL_OBJ;
    }
    return command_find_by_obj(relay.lookup, relay.words[0]);
}

ALWAYS_INLINE Activation *start(Tcl_Interp *interp, Call *call, Command *command)
{
    enum { MOST_RELAYS = 4 };
    for (size_t relays = 0; command && !command->is_watched && relays <= MOST_RELAYS; relays++) {
        if (command->kind == COMMAND_PROC)
            return start_is_ready(interp, command->obj_data, command->ns, call->count - 1)
                       ? enter(interp, call, command->obj_data, command->ns, 1)
                       : NULL;
        if (command->start)
            return command->start(command->obj_data, interp, call);
        if (command->kind == COMMAND_IMPORT)
            command = command->obj_data;
        else
            command = command->relay ? follow_relay(call, command) : NULL;
    }
    return NULL;
}

NOINLINE static Activation *start_by_name(Tcl_Interp *interp, Call *call, Namespace *lookup)
{
    return call->count > 0 && interp->machine.depth < interp->depth_limit
               ? start(interp, call, command_find_by_obj(lookup, call->words[0].obj))
               : NULL;
}

ALWAYS_INLINE bool gather(Vm vm, const CallSite *site, Call *call)
{
    for (size_t i = 0; i < site->count; i++) {
        Operand word = site->words[i];
        const Cell *cell = operand_peek(vm, word & ~OPERAND_EXPANDS);
        if (unlikely(!cell || call->count == CALL_MOST_WORDS))
            return false;
        if (!(word & OPERAND_EXPANDS))
            copy_held(&call->words[call->count++], cell, 0);
        else if (cell->tag != CELL_OBJ || cell->obj->typePtr != &list_type ||
                 !add_words(call, list_of(cell->obj)->count, list_of(cell->obj)->items))
            return false;
    }
    return true;
}

Activation *start_site(Tcl_Interp *interp, Activation *act, CallSite *site, Command *command)
{
    Vm vm = vm_for(interp, act);
    Call call;
    open_call(&call);
    Activation *callee = gather(vm, site, &call) ? start(interp, &call, command) : NULL;
    for (size_t i = 0; callee && i < site->count; i++)
        operand_spend(vm, site->words[i] & ~OPERAND_EXPANDS);
    return callee;
}

Activation *start_words(Tcl_Interp *interp, Namespace *lookup, const List *words)
{
    Command *command = eval_is_calm(interp) ? command_find_by_obj(lookup, words->items[0]) : NULL;
    if (command && command->kind == COMMAND_PROC &&
        !proc_is_ready(interp, command->obj_data, command->ns))
        proc_prepare(interp, command->obj_data, command->ns);
    Call call;
    open_call(&call);
    result_set(interp, NULL);
    return add_words(&call, words->count, words->items) ? start(interp, &call, command) : NULL;
}

/* Scripts */

typedef struct ScriptCall {
    Sequel sequel;
    Frame *own;
    const char *command;
    ListCall list; /* if the script is a list; otherwise its `script` is NULL */
} ScriptCall;

static int finish_script(Tcl_Interp *interp, Sequel *sequel, int code)
{
    const ScriptCall *call = (const ScriptCall *)sequel;
    if (call->list.script) {
        bool is_replaced = interp->tailcall && code == TCL_OK; /* in errorInfo too */
        code = eval_settle(interp, code);
        interp->machine.list_call = call->list.outer;
        interp->machine.depth--;
        if (code == TCL_ERROR && !is_replaced)
            backtrace_add_command(interp, call->list.script, 1);
        obj_release(call->list.script);
    }
    interp->frame = call->own;
    if (code == TCL_ERROR)
        backtrace_add_body(interp, call->command);
    return code;
}

/* The lists are joined only when their command has started. */
static Activation *start_lists(Tcl_Interp *interp, Call *call, size_t count, Tcl_Obj *const lists[])
{
    Machine *machine = &interp->machine;
    ScriptCall *script = (ScriptCall *)call->sequel;
    call->words = call->room + CALL_FRONT_ROOM;
    call->count = 0;
    call->commands++;
    for (size_t i = 0; i < count; i++)
        if (lists[i]->typePtr == &list_type &&
            !add_words(call, list_of(lists[i])->count, list_of(lists[i])->items))
            return NULL;
    script->list = (ListCall){machine->list_call, machine->activation, machine->called, lists[0]};
    machine->list_call = &script->list;
    machine->depth++;
    Activation *act = start_by_name(interp, call, interp->frame->ns);
    if (act) {
        script->list.script = obj_hold(count == 1 ? lists[0] : chars_concat(count, lists));
    } else {
        machine->depth--;
        machine->list_call = script->list.outer;
    }
    return act;
}

static Activation *start_text(Tcl_Interp *interp, const Call *call, Tcl_Obj *text)
{
    Activation *act = eval_begin(interp, text, &(CodeKey){.kind = CODE_SCRIPT});
    if (!act)
        return NULL;
    interp->machine.depth++;
    interp->command_count += call->commands + 1;
    act->words = WORDS_STARTED;
    act->sequel = call->sequel;
    return act;
}

Activation *start_script(Tcl_Interp *interp, Call *call, size_t first, Frame *frame,
                         const char *command)
{
    Tcl_Obj *parts[COUNT_OF(call->room)];
    size_t count = 0;
    for (; first + count < call->count; count++)
        if (!(parts[count] = call_word(call, first + count)))
            return NULL;
    ScriptCall *script =
        count ? (ScriptCall *)start_push_sequel(interp, call, sizeof *script, finish_script) : NULL;
    if (!script)
        return NULL;
    script->own = interp->frame;
    script->command = command;
    script->list.script = NULL;
    interp->frame = frame;
    Activation *act;
    if (count == 1 ? list_is_canonical(parts[0]) : chars_concat_is_list(count, parts))
        act = start_lists(interp, call, count, parts);
    else
        act = start_text(interp, call, count == 1 ? parts[0] : chars_concat(count, parts));
    if (!act) {
        interp->frame = script->own;
        stack_pop(interp, script);
    }
    return act;
}

/* Tail calls */

typedef struct TailCall {
    Sequel sequel;
    Tcl_Obj *words; /* as in Tcl_Interp.tailcall */
} TailCall;

static int finish_tailcall(Tcl_Interp *interp, Sequel *sequel, int code)
{
    Tcl_Obj *words = ((const TailCall *)sequel)->words;
    if (code == TCL_ERROR)
        eval_log_tailcall(interp, list_of(words));
    obj_release(words);
    return code;
}

Activation *start_tailcall(Tcl_Interp *interp)
{
    const List *words = list_of(interp->tailcall);
    Call call;
    open_call(&call);
    Namespace *ns = eval_is_calm(interp) && add_words(&call, words->count - 1, words->items + 1)
                        ? namespace_find(interp, obj_text(words->items[0]))
                        : NULL;
    TailCall *tail =
        ns ? (TailCall *)start_push_sequel(interp, &call, sizeof *tail, finish_tailcall) : NULL;
    if (!tail)
        return NULL;
    tail->words = interp->tailcall;
    interp->tailcall = NULL;
    result_set(interp, NULL);
    Activation *act = start_by_name(interp, &call, ns);
    if (!act) {
        interp->tailcall = tail->words;
        stack_pop(interp, tail);
    }
    return act;
}

#include "vm/call.h"

#include "interp/backtrace.h"
#include "value/list.h"
#include "vm/eval.h"
#include "vm/start.h"

ALWAYS_INLINE void pop_words(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    for (size_t i = 0; i < objc; i++)
        obj_release(objv[i]);
    stack_pop(interp, objv);
}

/* These put the words on the stack, held, and return them; or NULL after an error. */

ALWAYS_INLINE Tcl_Obj **push_words(Vm vm, const CallSite *site)
{
    Tcl_Obj **objv = stack_push(vm.interp, site->count * sizeof(Tcl_Obj *));
    for (size_t i = 0; objv && i < site->count; i++) {
        if (unlikely(!(objv[i] = operand_fetch(vm, site->words[i])))) {
            pop_words(vm.interp, i, objv);
            return NULL;
        }
    }
    return objv;
}

static bool add_expanded(Vm vm, Tcl_Obj *words, const CallSite *site, size_t position)
{
    Tcl_Obj *word = operand_fetch(vm, site->words[position] & ~OPERAND_EXPANDS);
    if (!word)
        return false;
    bool is_added = false;
    if (!(site->words[position] & OPERAND_EXPANDS))
        is_added = list_append(words, word);
    else if (list_get(vm.interp, word))
        is_added = !interrupt_spoiled() && list_splice(words, list_of(words)->count, 0,
                                                       list_of(word)->count, list_of(word)->items);
    else if (code_span_at(vm.act->unit->code, vm.act->pc)->is_direct)
        backtrace_add_note(vm.interp, "(expanding word %zu)", position);
    obj_release(word);
    return is_added;
}

/* How many words there will be, if all are at hand and those to expand are lists already; else
 * zero. */
static size_t count_expanded(Vm vm, const CallSite *site)
{
    size_t count = 0;
    for (size_t i = 0; i < site->count; i++) {
        const Cell *cell = operand_peek(vm, site->words[i] & ~OPERAND_EXPANDS);
        bool expands = site->words[i] & OPERAND_EXPANDS;
        if (!cell || (expands && (cell->tag != CELL_OBJ || cell->obj->typePtr != &list_type)))
            return 0;
        count += expands ? list_of(cell->obj)->count : 1;
    }
    return count;
}

static Tcl_Obj **push_counted(Vm vm, const CallSite *site, size_t count)
{
    Tcl_Obj **objv = stack_push(vm.interp, count * sizeof(Tcl_Obj *)), **next = objv;
    for (size_t i = 0; objv && i < site->count; i++) {
        Tcl_Obj *word = operand_fetch(vm, site->words[i] & ~OPERAND_EXPANDS);
        if (!(site->words[i] & OPERAND_EXPANDS)) {
            *next++ = word;
            continue;
        }
        const List *list = list_of(word);
        for (size_t item = 0; item < list->count; item++)
            *next++ = obj_hold(list->items[item]);
        obj_release(word);
    }
    return objv;
}

static Tcl_Obj **push_expanded(Vm vm, const CallSite *site, size_t *objc)
{
    enum { MOST_UNINTERRUPTED = 1 << 12 };
    *objc = count_expanded(vm, site);
    if (*objc > 0 && *objc < MOST_UNINTERRUPTED)
        return push_counted(vm, site, *objc);
    Tcl_Obj *words = list_try_new_sized(site->count + 4), **objv = NULL;
    size_t added = 0;
    while (words && added < site->count && add_expanded(vm, words, site, added))
        added++;
    if (added == site->count) {
        List *list = list_of(words);
        if ((objv = stack_push(vm.interp, (list->count + 1) * sizeof(Tcl_Obj *)))) {
            memcpy(objv, list->items, list->count * sizeof(Tcl_Obj *));
            *objc = list->count;
            list->count = 0;
        }
    }
    obj_discard(words);
    return objv;
}

static bool is_constant(Vm vm, Operand word)
{
    return word < 0 && operand_cell(vm, word)->tag == CELL_OBJ;
}

static bool is_name(Vm vm, Operand word)
{
    return word < 0 &&
           vm.act->unit->code->constants[constant_of_operand(word)].kind == CONSTANT_STRING;
}

static const Builtin *find_subcommand(const Builtin *ensemble, Text name)
{
    for (const Builtin *row = ensemble->subcommands; name.length > 0 && row->name; row++)
        if (row->name[0] == name.bytes[0] && text_is(name, row->name))
            return row;
    return NULL;
}

static void find_target(Vm vm, CallSite *site)
{
    if (site->expands) {
        site->target = site->command->kind == COMMAND_FOREIGN ? TARGET_FOREIGN : TARGET_STARTER;
        return;
    }
    if (site->command->kind == COMMAND_PROC) {
        Proc *proc = site->proc = site->command->obj_data;
        site->target = proc_accepts(proc, site->count - 1) ? TARGET_PROCEDURE : TARGET_STARTER;
        site->is_exact = proc->count == site->count - 1 && !proc->is_variadic;
        return;
    }
    if (site->command->kind == COMMAND_FOREIGN) {
        site->target = TARGET_FOREIGN;
        return;
    }
    if (command_may_start(site->command)) {
        site->target = TARGET_STARTER;
        return;
    }
    const Builtin *row = site->command->kind == COMMAND_BUILTIN ? site->command->obj_data : NULL;
    /*
     * `yield` and a coroutine's command each return in the other's place. The processor predicts
     * that only if one instruction calls both.
     */
    if (row && row->suspends)
        row = NULL;
    bool names_subcommand = row && row->subcommands;
    if (names_subcommand)
        row = site->count > 1 && is_name(vm, site->words[1])
                  ? find_subcommand(row, operand_constant_text(vm, site->words[1]))
                  : NULL;
    site->row = row;
    if (row && row->proc && builtin_accepts(row, site->count - names_subcommand))
        site->target = names_subcommand ? TARGET_SUBCOMMAND_ROW : TARGET_ROW;
    else
        site->target = TARGET_OTHER;
}

NOINLINE static Command *find_command(Vm vm, CallSite *site, Tcl_Obj *name)
{
    Tcl_Interp *interp = vm.interp;
    Namespace *ns = interp->frame->ns;
    /* `global` and `variable` keep a variable in their sites. */
    bool is_fixed = is_constant(vm, site->words[0]) && vm.act->pc->op != OP_GLOBAL &&
                    vm.act->pc->op != OP_VARIABLE;
    if (!is_fixed || interp->watchers)
        return command_find_by_obj(ns, name);
    Command *command = command_find_for_site(ns, obj_text(name));
    if (command && !command->is_watched && !command->is_deleted) {
        site->command = command;
        site->stamp = interp->call_stamp;
        site->scope = ns->scope;
        find_target(vm, site);
    }
    return command;
}

/* Takes over words that are on the VM's stack. */
NOINLINE static int call_in_general(Tcl_Interp *interp, Command *command, size_t objc,
                                    Tcl_Obj *objv[])
{
    int code;
    bool is_routine = command && eval_is_routine(interp, command);
    if (unlikely(!is_routine)) {
        code = command ? eval_command(interp, command, objc, objv) : eval_words(interp, objc, objv);
    } else if (command->kind != COMMAND_PROC) {
        code = eval_routinely(interp, command, objc, objv);
    } else {
        Activation *callee = proc_enter_command(interp, command, objc, objv);
        interp->command_count++;
        if (callee) {
            callee->words = WORDS_BELOW;
            interp->machine.depth++;
            return TCL_OK;
        }
        code = TCL_ERROR;
    }
    if (interp->machine.expanded_call)
        poll_observe(interp, MOMENT_COMMAND, NULL);
    pop_words(interp, objc, objv);
    return code;
}

NOINLINE static int call_expanded(Vm vm, CallSite *site)
{
    size_t objc = 0;
    Tcl_Obj **objv = push_expanded(vm, site, &objc);
    if (!objv)
        return TCL_ERROR;
    Machine *machine = &vm.interp->machine;
    const ExpandedCall *outer = machine->expanded_call;
    ExpandedCall call = {machine->activation, objv};
    if (objc > 0 && site->words[0] & OPERAND_EXPANDS)
        machine->expanded_call = &call;
    Command *command = call_site_is_current(vm.interp, site) ? site->command
                       : objc > 0 ? command_find_by_obj(vm.interp->frame->ns, objv[0])
                                  : NULL;
    int code = call_in_general(vm.interp, command, objc, objv);
    machine->expanded_call = outer;
    return code;
}

/*
 * Whether the command's result is about to replace this value in the one variable that has it, as
 * in `set l [lrange $l 1 end]`. The command may then be let to take it for its own.
 */
static bool is_last_use(Vm vm, const Tcl_Obj *value)
{
    const Instruction *pc = vm.act->pc;
    Operand to = pc->a;
    if (value->refCount != 2 || to == NOWHERE)
        return false;
    if (operand_is_spent(vm, to)) {
        if (pc[1].op != OP_SET || pc[1].c != to)
            return false;
        to = pc[1].b;
    }
    const Cell *variable = operand_variable_cell(vm, to, FOR_WRITING, false);
    return variable && variable->tag == CELL_OBJ && variable->obj == value;
}

ALWAYS_INLINE int run_row(Vm vm, const Builtin *row, size_t objc, Tcl_Obj *const objv[])
{
    if (likely(!row->edits) || objc < 2 || !is_last_use(vm, objv[1]))
        return builtin_run(row, vm.interp, objc, objv);
    objv[1]->refCount--;
    int code = builtin_run(row, vm.interp, objc, objv);
    objv[1]->refCount++;
    return code;
}

/* Foreign code counts on a variable to hold the very value that was read from it. */
static void box_variables(Vm vm, const CallSite *site)
{
    for (size_t i = 1; i < site->count; i++) {
        Operand word = site->words[i];
        bool is_variable =
            word < 0 ? operand_cell(vm, word)->tag == CELL_NAME : !operand_is_spent(vm, word);
        Cell *cell = is_variable ? operand_peek(vm, word) : NULL;
        if (cell)
            cell_box(cell);
    }
}

/* Takes over the words, which have been pushed. Reading them may have run any script. */
NOINLINE static int call_with_words(Vm vm, CallSite *site, Tcl_Obj *objv[])
{
    Tcl_Interp *interp = vm.interp;
    Command *command = likely(call_site_is_current(interp, site)) ? site->command
                                                                  : find_command(vm, site, objv[0]);
    if (unlikely(!command || command->kind == COMMAND_PROC || !eval_is_routine(interp, command)))
        return call_in_general(interp, command, site->count, objv);
    int code = eval_routinely(interp, command, site->count, objv);
    pop_words(interp, site->count, objv);
    return code;
}

/* The command of a site that is not current, if that can be told without reading any variable. */
ALWAYS_INLINE Command *foresee_command(Vm vm, CallSite *site)
{
    Operand word = site->words[0];
    const Cell *cell = operand_peek(vm, word & ~OPERAND_EXPANDS);
    if (!cell || cell->tag != CELL_OBJ)
        return NULL;
    Tcl_Obj *name = cell->obj;
    if (!(word & OPERAND_EXPANDS))
        return word < 0 ? find_command(vm, site, name)
                        : command_find_by_obj(vm.interp->frame->ns, name);
    return name->typePtr == &list_type && list_of(name)->count > 0
               ? command_find_by_obj(vm.interp->frame->ns, list_of(name)->items[0])
               : NULL;
}

/* A site whose command keeps declining asks only now and then. */
ALWAYS_INLINE bool try_to_start(Vm vm, CallSite *site, Command *command)
{
    enum { PATIENCE = 4, PAUSE = 64 };
    if (!command_may_start(command) || vm.act->pc->op != OP_CALL || !eval_is_calm(vm.interp) ||
        site->declined++ % PAUSE >= PATIENCE || !start_site(vm.interp, vm.act, site, command))
        return false;
    site->declined = 0;
    return true;
}

NOINLINE static int call_any(Vm vm, CallSite *site)
{
    bool is_current = call_site_is_current(vm.interp, site);
    Command *command = is_current ? site->command : foresee_command(vm, site);
    if (command && try_to_start(vm, site, command))
        return TCL_OK;
    if (site->expands)
        return call_expanded(vm, site);
    if (is_current ? site->target == TARGET_FOREIGN : !command || command->kind > COMMAND_PROC)
        box_variables(vm, site);
    Tcl_Obj **objv = push_words(vm, site);
    return objv ? call_with_words(vm, site, objv) : TCL_ERROR;
}

/* For call_row, when it has come to a word that takes more than a look. */
NOINLINE static int call_with_more_words(Vm vm, CallSite *site, Tcl_Obj *objv[], size_t names,
                                         size_t at)
{
    for (size_t i = 0; i < names; i++)
        obj_hold(objv[i]);
    for (; at < site->count; at++) {
        if (!(objv[at] = operand_fetch(vm, site->words[at]))) {
            pop_words(vm.interp, at, objv);
            return TCL_ERROR;
        }
    }
    return call_with_words(vm, site, objv);
}

/* The first words, which name the command, are the unit's own and need not be held. */
ALWAYS_INLINE int call_row(Vm vm, CallSite *site, size_t names)
{
    Tcl_Interp *interp = vm.interp;
    const Operand *words = site->words;
    size_t count = site->count, at = 0;
    Tcl_Obj **objv = stack_push(interp, count * sizeof(Tcl_Obj *));
    if (unlikely(!objv))
        return TCL_ERROR;
    for (; at < names; at++)
        objv[at] = operand_constant(vm, words[at])->obj;
    for (; at < count; at++) {
        Cell *cell = operand_peek(vm, words[at]);
        if (unlikely(!cell))
            return call_with_more_words(vm, site, objv, names, at);
        objv[at] = operand_take_obj(vm, words[at], cell);
    }
    const Builtin *row = site->row;
    int code;
    interp->command_count++;
    interp->machine.depth++;
    if (names == 2) {
        Rewrite rewrite = {
            .original = objv, .removed = 2, .objv = objv + 1, .inserted = 1, .spelling = row->name};
        rewrite_begin(interp, &rewrite);
        code = run_row(vm, row, count - 1, objv + 1);
        rewrite_end(interp, &rewrite);
    } else {
        code = run_row(vm, row, count, objv);
    }
    interp->machine.depth--;
    while (at > names)
        obj_release(objv[--at]);
    stack_pop(interp, objv);
    return code;
}

NOINLINE static int call_builtin(Vm vm, CallSite *site)
{
    return call_row(vm, site, 1);
}

NOINLINE static int call_subcommand(Vm vm, CallSite *site)
{
    return call_row(vm, site, 2);
}

/* One instruction calls both a coroutine's command and `yield` (see find_target). */
NOINLINE static int call_other(Vm vm, CallSite *site)
{
    Tcl_Obj **objv = push_words(vm, site);
    if (unlikely(!objv))
        return TCL_ERROR;
    if (unlikely(!call_site_is_current(vm.interp, site) || !eval_is_calm(vm.interp)))
        return call_with_words(vm, site, objv);
    int code = eval_routinely(vm.interp, site->command, site->count, objv);
    pop_words(vm.interp, site->count, objv);
    return code;
}

int call_site(Tcl_Interp *interp, Activation *act, CallSite *site)
{
    Vm vm = vm_for(interp, act);
    if (unlikely(!call_site_is_current(interp, site) || !eval_is_calm(interp)))
        return call_any(vm, site);
    if (site->target == TARGET_ROW)
        return call_builtin(vm, site);
    if (site->target == TARGET_SUBCOMMAND_ROW)
        return call_subcommand(vm, site);
    return site->target == TARGET_OTHER ? call_other(vm, site) : call_any(vm, site);
}

void call_bind_the_rest(const Proc *proc, Activation *callee, const Cell arguments[], size_t given)
{
    size_t fixed = proc->count - proc->is_variadic;
    for (size_t i = given; i < fixed; i++)
        callee->registers[i] = cell_of_held(obj_hold(proc->parameters[i].fallback));
    if (!proc->is_variadic)
        return;
    Tcl_Obj *rest = given > fixed ? list_try_new_sized(given - fixed) : NULL;
    for (size_t i = fixed; rest && i < given; i++)
        list_push(rest, cell_to_obj(&arguments[i]));
    callee->registers[fixed] = cell_of_held(obj_hold(rest ? rest : list_new(0, NULL)));
}

Activation *call_binding(Tcl_Interp *interp, Activation *act, const CallSite *site)
{
    Vm vm = vm_for(interp, act);
    const Proc *proc = site->proc;
    const Operand *words = site->words + 1;
    size_t count = site->count - 1, fixed = proc->count - proc->is_variadic;
    for (size_t i = 0; i < count; i++)
        if (unlikely(!operand_peek(vm, words[i])))
            return NULL;
    Activation *callee = stack_push(interp, activation_size(proc->unit) + count * sizeof(Cell));
    if (unlikely(!callee))
        return NULL;
    /* Names are looked up in the caller's frame, so this comes before the callee has its own. */
    Cell *arguments = callee->registers + proc->unit->register_count;
    for (size_t i = 0; i < count; i++)
        arguments[i] = operand_take(vm, words[i], operand_peek(vm, words[i]));
    call_open_site(vm, site, callee);
    callee->words = WORDS_IN_CELLS;
    for (size_t i = 0; i < size_min(count, fixed); i++) {
        callee->registers[i] = arguments[i];
        if (arguments[i].tag == CELL_OBJ)
            obj_hold(arguments[i].obj);
    }
    if (!site->is_exact)
        call_bind_the_rest(proc, callee, arguments, count);
    return callee;
}

int call_script(Tcl_Interp *interp, Tcl_Obj *script)
{
    int code = ++interp->machine.depth > interp->depth_limit ? eval_too_deep(interp)
                                                             : eval_as_text(interp, script);
    interp->machine.depth--;
    obj_release(script);
    return code;
}

void call_clear_registers(Tcl_Interp *interp, Activation *act, Cell *cell, const Cell *end)
{
    for (; cell < end; cell++) {
        if (cell->tag == CELL_OBJ || cell->tag == CELL_ELEMENT)
            obj_release(cell->obj);
        else if (cell->tag == CELL_LINK)
            var_release(interp, cell->var);
        else if (cell->tag > CELL_OBJ)
            var_clear_local(interp, cell, act->unit->layout.names[cell - act->registers]);
    }
}

Sequel *call_pop_with_words(Tcl_Interp *interp, Activation *act)
{
    if (act->words == WORDS_BELOW) {
        Tcl_Obj *const *objv = act->frame.objv;
        size_t objc = act->frame.word_count;
        stack_pop(interp, act);
        pop_words(interp, objc, objv);
        return NULL;
    }
    if (act->frame.layout) {
        call_release_arguments(&act->frame);
        obj_release(act->frame.name);
    }
    Sequel *sequel = act->sequel;
    stack_pop(interp, act);
    return sequel;
}

Sequel *call_abandon(Tcl_Interp *interp, Activation *act)
{
    return call_end(interp, act, (Operand)act->unit->register_count * OPERAND_STEP);
}

void call_end_rare_parts(Tcl_Interp *interp, Activation *act)
{
    Frame *frame = &act->frame;
    if (frame->extra_locals) {
        var_clear_table(interp, &frame->extra_locals->table, NULL);
        memory_free(frame->extra_locals);
    }
    obj_assign(&interp->tailcall, frame->tailcall);
    obj_assign(&frame->tailcall, NULL);
}

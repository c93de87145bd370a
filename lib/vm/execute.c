/*
 * The dispatch loop. Between instructions the interpreter's result is empty: values pass in
 * registers. A call to a procedure only changes `vm` and `pc`.
 *
 * When a built-in that running code has in line gets shadowed, or a command limit is near, the
 * loop changes to a table in which every opcode leads to `step` first. So the usual case pays
 * one comparison after each call, and nothing for each command.
 */
#ifndef __clang__
/* These passes move work between the instructions' handlers, and merge their final jumps. */
#pragma GCC optimize("no-gcse", "no-crossjumping", "no-tree-pre", "no-code-hoisting", \
                     "no-tree-vectorize")
#endif

#include <stdlib.h>

#include "platform/sanitizers.h"
#include "text/glob.h"

#if ADDRESS_SANITIZER || THREAD_SANITIZER
/* With all in line and instrumented, the loop would take minutes to compile. */
#undef ALWAYS_INLINE
#define ALWAYS_INLINE static inline
#endif

#include "interp/outcome.h"
#include "interp/poll.h"
#include "regexp/regexp.h"
#include "thread/fiber.h"
#include "value/chars.h"
#include "value/dict.h"
#include "vm/call.h"
#include "vm/eval.h"
#include "vm/handlers.h"
#include "vm/opening.h"
#include "vm/operators.h"
#include "vm/preamble.h"
#include "vm/shortcuts.h"
#include "vm/start.h"
#include "vm/traps.h"

NOINLINE static Truth matches_pattern(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    char space[NUMERAL_SIZE];
    Tcl_Obj *pattern = operand_cell(vm, pc->c)->obj;
    Text text = cell_text(operand_cell(vm, pc->b), space);
    bool is_match;
    if (pc->x & MATCH_REGEXP) {
        Regexp *regexp = regexp_acquire(
            interp, pattern, TCL_REG_ADVANCED | (pc->x & MATCH_NOCASE ? TCL_REG_NOCASE : 0));
        if (!regexp)
            return TRUTH_ERROR;
        is_match = regexp_search(regexp, &(Subject){.text = text}, 0) != NULL;
        regexp_release(regexp);
    } else {
        is_match = glob_match(obj_text(pattern), text, pc->x & MATCH_NOCASE);
    }
    return interrupt_spoiled() ? TRUTH_ERROR : (Truth)is_match;
}

/* How many of the jumps after a SWITCH to skip; -1 after an error. */
static int64_t choose_arm(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Tcl_Obj *value = operand_fetch(vm, pc->b);
    if (!value)
        return -1;
    if (pc->x)
        obj_assign(&value, chars_spell_properly(value));
    const Dict *table = dict_get(interp, operand_cell(vm, pc->c)->obj);
    Tcl_Obj *arm = table ? dict_find(table, value) : NULL;
    obj_release(value);
    if (interrupt_spoiled())
        return -1;
    return arm && number_kind(arm) == NUMBER_INT ? arm->internalRep.wideValue : 0;
}

/* A series seems to be an empty list, so a walk over a list asks this only at its end. */
ALWAYS_INLINE bool has_more_terms(const Cell *walk)
{
    const Series *series = series_of(walk->obj);
    return series && (size_t)walk[1].integer < series->count;
}

/* A walk is two temporaries: the list or dictionary, and the position in it. */
ALWAYS_INLINE Tcl_Obj *next_item(Cell *walk)
{
    const List *list = list_of(walk->obj);
    if ((size_t)walk[1].integer < list->count)
        return obj_hold(list->items[walk[1].integer++]);
    if (likely(!has_more_terms(walk)))
        return NULL;
    return obj_hold(series_item(series_of(walk->obj), (size_t)walk[1].integer++));
}

static bool next_pair(Cell *walk, Cell pair[2])
{
    const Dict *dict = dict_of(walk->obj);
    while (walk[1].integer < dict->used) {
        const DictEntry *entry = &dict->entries[walk[1].integer++];
        if (!entry->key)
            continue;
        pair[0] = cell_of_held(obj_hold(entry->key));
        pair[1] = cell_of_held(obj_hold(entry->value));
        return true;
    }
    return false;
}

static bool collect(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Cell *list = operand_register(vm, pc->a);
    if (pc->b == NOWHERE) {
        cell_set(list, list_new(0, NULL));
        return true;
    }
    Tcl_Obj *item = operand_fetch(vm, pc->b);
    bool is_added = list_append(list->obj, item);
    obj_release(item);
    return is_added;
}

static bool collect_pair(Tcl_Interp *interp, Activation *act, const Instruction *pc)
{
    Vm vm = vm_for(interp, act);
    Cell *dict = operand_register(vm, pc->a);
    if (pc->b == NOWHERE) {
        cell_set(dict, dict_new());
        return true;
    }
    Tcl_Obj *key = operand_fetch(vm, pc->b);
    if (!key)
        return false;
    Tcl_Obj *value = operand_fetch(vm, pc->c);
    bool is_added = dict_put(dict->obj, key, value);
    obj_release(key);
    obj_release(value);
    return is_added;
}

/* The table for code that need not step. */
ALWAYS_INLINE const void *const *usual_table(const Tcl_Interp *interp, const void *const opcodes[])
{
    const Traps *traps = atomic_load_explicit(&interp->state->traps, memory_order_relaxed);
    return unlikely(traps) ? traps->table : opcodes;
}

/* Attends to an observer, and returns usual_table. */
static COLD const void *const *observe(Tcl_Interp *interp, Moment moment,
                                       const void *const opcodes[], const void *trap)
{
    ThreadState *state = interp->state;
    bool is_profiled = state->ticks > 0 || state->doubt;
    Traps *traps = state->traps, *made = !traps && is_profiled ? malloc(sizeof *made) : NULL;
    if (traps)
        traps_disarm(traps, opcodes);
    if (made) {
        made->trap = trap;
        traps_disarm(made, opcodes);
        state->traps = made;
    }
    poll_observe(interp, moment, NULL);
    return usual_table(interp, opcodes);
}

static int poll_in_code(Tcl_Interp *interp)
{
    int code = poll_attend_unobserved(interp, TCL_OK);
    if (code == TCL_OK)
        result_set(interp, NULL);
    return code;
}

/* The value of a command that succeeded. An error that it dealt with itself is forgotten. */
ALWAYS_INLINE Cell take_result(Tcl_Interp *interp, Operand destination)
{
    Cell value = SHORTCUT_DONE;
    if (destination == NOWHERE)
        result_set(interp, NULL);
    else
        value = cell_of_result(result_take(interp));
    if (unlikely(interp->outcome.is_set) &&
        (interp->outcome.error_info || interp->outcome.error_code))
        outcome_clear(interp);
    return value;
}

#define DISPATCH() goto *TRAPS_READ(table[pc->op])
#define NEXT() goto *TRAPS_READ(table[(++pc)->op])

#define JUMP()                                                                        \
    do {                                                                              \
        if (unlikely(poll_word(interp)) && pc->a <= 0 && poll_is_due_in_loop(interp)) \
            goto poll_and_jump;                                                       \
        pc += pc->a;                                                                  \
        DISPATCH();                                                                   \
    } while (0)

/* The instruction's `x` is the outcome on which it jumps. */
#define JUMP_ON(outcome)                    \
    do {                                    \
        if ((bool)(outcome) == (pc->x & 1)) \
            JUMP();                         \
        NEXT();                             \
    } while (0)

/* The same for a test that may fail. */
#define BRANCH(test)                        \
    do {                                    \
        Truth truth = (test);               \
        if (truth == (Truth)(pc->x & 1))    \
            JUMP();                         \
        if (unlikely(truth == TRUTH_ERROR)) \
            goto failed;                    \
        NEXT();                             \
    } while (0)

#define DELIVER(computed)                                    \
    do {                                                     \
        if (unlikely(!operand_store(vm, pc->a, (computed)))) \
            goto unwritten;                                  \
        NEXT();                                              \
    } while (0)

/* clang-format off */

/* The three shapes of an instruction: each tries the short way, and they share the long one. */
#define SHAPE(label, attempt, long_way, ...) \
    label: \
    if (likely(attempt(vm, pc, __VA_ARGS__))) \
        NEXT(); \
    goto long_way

#define SHAPES(name, attempt, long_way, ...) \
    SHAPE(op_##name##_R, attempt, long_way, __VA_ARGS__ SHAPE_REGISTERS); \
    SHAPE(op_##name##_C, attempt, long_way, __VA_ARGS__ SHAPE_CONSTANT); \
    SHAPE(op_##name, attempt, long_way, __VA_ARGS__ SHAPE_ANY)

#define ARITHMETIC_SHAPE(label, operator, shape) \
    label: { \
        if (likely(operator_try_arithmetic(vm, pc, operator, shape))) \
            NEXT(); \
        Cell number = {0}; \
        if (!operator_try_boxed(vm, pc, operator, shape, &number)) \
            goto op_POWER; \
        operand_spend(vm, pc->b); \
        if ((shape) != SHAPE_CONSTANT) \
            operand_spend(vm, pc->c); \
        DELIVER(number); \
    }

#define ARITHMETIC(name) \
    ARITHMETIC_SHAPE(op_##name##_R, OPERATOR_##name, SHAPE_REGISTERS) \
    ARITHMETIC_SHAPE(op_##name##_C, OPERATOR_##name, SHAPE_CONSTANT) \
    ARITHMETIC_SHAPE(op_##name, OPERATOR_##name, SHAPE_ANY)

#define TRY_COMPARISON(name, shape) { \
    const Cell *x = operand_b(vm, pc, shape), *y = operand_c(vm, pc, shape); \
    if (likely(x->tag == CELL_INT && y->tag == CELL_INT)) \
        JUMP_ON(OPERATOR_HOLDS(OPERATOR_##name, x->integer, y->integer)); \
    if (x->tag == CELL_DOUBLE && y->tag == CELL_DOUBLE) \
        JUMP_ON(OPERATOR_HOLDS(OPERATOR_##name, x->real, y->real)); \
    if (x->tag == CELL_INT && y->tag == CELL_OBJ && y->obj->typePtr == &int_type && \
        !operand_is_spent(vm, pc->c)) \
        JUMP_ON(OPERATOR_HOLDS(OPERATOR_##name, x->integer, y->obj->internalRep.wideValue)); \
    goto compare_##name; \
}

#define COMPARISON(name) \
    op_IF_##name##_R: TRY_COMPARISON(name, SHAPE_REGISTERS) \
    op_IF_##name##_C: TRY_COMPARISON(name, SHAPE_CONSTANT) \
    op_IF_##name: compare_##name: \
    if (likely(operator_try_comparison(vm, pc, OPERATOR_##name, &holds))) \
        JUMP_ON(holds); \
    BRANCH(operator_compare_slowly(interp, vm.act, pc, OPERATOR_##name))

/* clang-format on */

#define OBSERVE(moment)                                                        \
    if (unlikely(poll_word(interp) & INTERRUPT_OBSERVED)) {                    \
        vm.act->pc = pc;                                                       \
        const void *const *usual = observe(interp, (moment), opcodes, &&trap); \
        table = table == stepping ? stepping : usual;                          \
    }

#define IS_NOTED(interp) unlikely(poll_word(interp) & (INTERRUPT_SPOILED | INTERRUPT_OBSERVED))

#define COMPUTE(handler)                 \
    value = handler(interp, vm.act, pc); \
    goto computed

#define SHORTCUT(handler)                          \
    value = handler(interp, vm.act, pc);           \
    if (unlikely(value.tag == CELL_EMPTY))         \
        goto missed;                               \
    if (IS_NOTED(interp))                          \
        goto noted_in_command;                     \
    if (pc->a == NOWHERE && value.tag != CELL_OBJ) \
        NEXT();                                    \
    DELIVER(value)

enum { FROM_THE_START = -1 };

/* NOLINTNEXTLINE(readability-function-size, readability-function-cognitive-complexity) */
static int run(Tcl_Interp *interp, Activation *const entry, int resumption)
{
#define X(name, format) &&op_##name,
    static const void *const opcodes[] = { OPCODES(X) };
#undef X
    static const void *const stepping[] = {[0 ... OPCODE_COUNT - 1] = &&step};
    const void *const *table = usual_table(interp, opcodes);
    Vm vm = vm_for(interp, interp->machine.activation);
    const Instruction *pc = vm.act->pc;
    Operand failed_variable = NOWHERE;
    const Span *origin = NULL;
    Cell value;
    bool holds;
    int code = resumption;
    if (resumption != FROM_THE_START)
        goto returned;

entered:
    if (poll_is_due(interp)) {
        OBSERVE(vm.act == entry && pc == vm.act->unit->instructions ? MOMENT_ENTRY
                                                                    : MOMENT_INSTRUCTION)
        code = poll_in_code(interp);
        if (code != TCL_OK)
            goto thrown;
    }
resumed:
    if (unlikely(vm.act->checked != interp->inline_stamp))
        table = vm_must_step(interp, vm.act) ? stepping : usual_table(interp, opcodes);
    DISPATCH();

op_MOVE_R : {
    Cell *to = operand_register(vm, pc->a), *from = operand_register(vm, pc->b);
    if (likely(to->tag <= CELL_OBJ && cell_has_value(from))) {
        cell_replace(to, operand_take(vm, pc->b, from));
        NEXT();
    }
}
op_MOVE : {
    Cell *from = operand_peek(vm, pc->b);
    if (likely(from))
        DELIVER(operand_take(vm, pc->b, from));
    Tcl_Obj *obj = operand_fetch_slowly(interp, vm.act, pc->b);
    if (!obj)
        goto failed;
    DELIVER(cell_of_held(obj));
}
op_CLEAR:
    for (int32_t i = 0; i < pc->b; i++)
        activation_clear_temporary(operand_register(vm, pc->a) + i);
    NEXT();
op_GET_ELEMENT:
    COMPUTE(word_element);
op_NAME_ELEMENT:
    value = word_name_element(interp, vm.act, pc);
    if (value.tag == CELL_EMPTY)
        goto failed;
    cell_replace(operand_register(vm, pc->a), value);
    NEXT();
op_CONCAT:
    COMPUTE(word_concat);
op_RAISE:
    handler_raise(vm, pc);
    goto failed;
op_PREAMBLE:
    vm.act->pc = pc;
    if (pc->b == NOWHERE ||
        !preamble_attach(interp, vm.act, operand_cell(vm, pc->b)->word->preamble))
        NEXT();
    if (poll_is_spoiled(interp))
        goto failed;
    JUMP();
op_COUNT:
    if (likely(interp->command_count + MOST_COUNTED <= interp->command_ceiling &&
               table != stepping)) {
        interp->command_count += (uint64_t)pc->a;
        NEXT();
    }
    if (table == stepping)
        NEXT();
    vm.act->checked = 0;
    table = stepping;
    DISPATCH();
op_LOOK:
    if (interrupt_is_due_after(WORK_BETWEEN_LOOKS / 2))
        goto failed;
    NEXT();
op_SETTLE:
    if (pc->a != NOWHERE)
        cell_set(operand_register(vm, pc->a),
                 outcome_options(interp, (int)operand_register(vm, pc->b)->integer));
    result_reset(interp);
    NEXT();

op_SAVE:
    handler_save(vm, pc);
    NEXT();
op_RETHROW:
    if ((code = handler_rethrow(vm, pc)) != TCL_OK)
        goto thrown;
    NEXT();

    /* Expressions */

    ARITHMETIC(ADD);
    ARITHMETIC(SUBTRACT);
    ARITHMETIC(MULTIPLY);
    ARITHMETIC(DIVIDE);
    ARITHMETIC(REMAINDER);
    ARITHMETIC(SHIFT_LEFT);
    ARITHMETIC(SHIFT_RIGHT);
    ARITHMETIC(BIT_AND);
    ARITHMETIC(BIT_OR);
    ARITHMETIC(BIT_XOR);
op_POWER:
    COMPUTE(operator_binary);
op_UNARY:
    COMPUTE(operator_unary);
op_NORMALISE:
    COMPUTE(operator_normalise);
op_MATH:
    SHORTCUT(operator_math);
op_MATH_OF_TWO:
    SHORTCUT(operator_math_of_two);

    /* Jumps */

op_JUMP:
    JUMP();
op_IF_TRUE : {
    Cell *cell = operand_cell(vm, pc->b);
    if (likely(cell->tag == CELL_INT))
        JUMP_ON(cell->integer != 0);
    int64_t integer;
    if (!cell_to_int(cell_followed(cell, FOR_READING), &integer))
        BRANCH(operator_truth(interp, vm.act, pc));
    operand_spend(vm, pc->b);
    BRANCH(integer != 0);
}
    COMPARISON(LESS);
    COMPARISON(GREATER);
    COMPARISON(LESS_EQUAL);
    COMPARISON(GREATER_EQUAL);
    COMPARISON(EQUAL);
op_IF_SAME:
    if (!operator_try_same(vm, pc, &holds))
        BRANCH(operator_same(interp, vm.act, pc));
    BRANCH(holds);
op_IF_IN:
    BRANCH(operator_compare_slowly(interp, vm.act, pc, OPERATOR_IN));
op_IF_MATCH:
    BRANCH(matches_pattern(interp, vm.act, pc));
op_IF_TRAPS:
    BRANCH(handler_traps(vm, pc));
op_UNLESS_NUMERALS:
    if (!operator_unbox_numerals(operand_register(vm, pc->b), (size_t)pc->c, pc->x))
        JUMP();
    NEXT();
op_SWITCH : {
    int64_t skipped = choose_arm(interp, vm.act, pc);
    if (unlikely(skipped < 0))
        goto failed;
    pc += skipped + 1;
    goto op_JUMP;
}

    /* Loops over lists and dictionaries */

op_EACH_START:
op_PAIRS_START:
    COMPUTE(word_start_walk);
op_EACH_NEXT : {
    Tcl_Obj *item = next_item(operand_register(vm, pc->b));
    if (!item)
        NEXT();
    if (likely(operand_store(vm, pc->c, cell_of_held(item))))
        JUMP();
    failed_variable = pc->c;
    goto failed;
}
op_EACH_MORE : {
    const Cell *walk = operand_register(vm, pc->b);
    if ((size_t)walk[1].integer < list_of(walk->obj)->count || has_more_terms(walk))
        JUMP();
    NEXT();
}
op_EACH_TAKE : {
    Tcl_Obj *item = next_item(operand_register(vm, pc->b));
    DELIVER(cell_of_held(item ? item : obj_hold(obj_new_empty())));
}
op_PAIRS_NEXT:
    if (next_pair(operand_register(vm, pc->b), operand_register(vm, pc->c)))
        JUMP();
    NEXT();
op_UNPACK:
    if (!word_unpack(interp, vm.act, pc))
        NEXT();
    pc += pc->a;
    DISPATCH();
op_OPEN_DICT:
    COMPUTE(opening_begin);
op_CLOSE_DICT:
    COMPUTE(opening_end);
op_COLLECT:
    if (unlikely(!collect(interp, vm.act, pc)))
        goto failed;
    NEXT();
op_COLLECT_PAIR:
    if (unlikely(!collect_pair(interp, vm.act, pc)))
        goto failed;
    NEXT();

    /* Shortcuts */

    SHAPES(INCR, shortcut_try_incr, incr, );
incr:
    SHORTCUT(shortcut_incr);
    SHAPES(LSET, shortcut_try_lset, lset, );
lset:
    SHORTCUT(shortcut_lset);
    SHAPES(LINDEX, shortcut_try_lindex, op_LINDEX_DEEP, );
op_LINDEX_DEEP:
    SHORTCUT(shortcut_lindex);
op_SET:
    if (shortcut_try_set(vm, pc))
        NEXT();
    SHORTCUT(shortcut_set);
op_APPEND:
    SHORTCUT(shortcut_append);
op_LAPPEND:
    SHORTCUT(shortcut_lappend);
op_LAPPEND_ALL:
    SHORTCUT(shortcut_lappend_all);
op_DICT_SET:
    SHORTCUT(shortcut_dict_set);
op_DICT_INCR:
    SHORTCUT(shortcut_dict_incr);
op_EXISTS:
    SHORTCUT(shortcut_exists);
op_GLOBAL:
    SHORTCUT(shortcut_global);
op_VARIABLE:
    if (shortcut_try_variable(vm, pc))
        NEXT();
    SHORTCUT(shortcut_variable);
op_UPVAR:
    SHORTCUT(shortcut_upvar);
op_NAMESPACE_UPVAR:
    SHORTCUT(shortcut_namespace_upvar);
op_UNSET:
    SHORTCUT(shortcut_unset);
op_DICT_APPEND:
op_DICT_LAPPEND:
    SHORTCUT(shortcut_dict_append);
op_LIST:
    SHORTCUT(shortcut_list);
op_LLENGTH:
    if (shortcut_try_llength(vm, pc))
        NEXT();
    SHORTCUT(shortcut_llength);
op_DICT_GET:
    SHORTCUT(shortcut_dict_get);
op_DICT_EXISTS:
    SHORTCUT(shortcut_dict_exists);
op_STRING_LENGTH:
    SHORTCUT(shortcut_string_length);
op_STRING_INDEX:
    SHORTCUT(shortcut_string_index);
op_STRING_RANGE:
    SHORTCUT(shortcut_string_range);
op_STRING_EQUAL:
    SHORTCUT(shortcut_string_equal);

    /* Calls and returns */

op_YIELD : {
    bool has_value = vm.act->unit->sites[pc->x].count > 1;
    Cell *from = has_value ? operand_peek(vm, pc->b) : NULL;
    if (entry != interp->machine.floor || !eval_is_calm(interp) || (has_value && !from))
        goto missed;
    result_set(interp, NULL);
    interp->result = from ? operand_take_obj(vm, pc->b, from) : NULL;
    vm.act->pc = pc;
    return TCL_OK;
}
op_EVALUATE:
    vm.act->pc = pc;
    code = call_script(interp, operand_fetch(vm, pc->b));
    goto returned;
op_CALL : {
    vm.act->pc = pc;
    const CallSite *site = &vm.act->unit->sites[pc->x];
    if (site->target != TARGET_PROCEDURE)
        goto call;
    Activation *callee = call_directly(vm, site);
    if (unlikely(!callee))
        goto call;
    vm = vm_for(interp, callee);
    pc = callee->pc;
    if (likely(!poll_is_due_on_entry(interp)))
        DISPATCH();
    goto entered;
}
missed:
    interp->command_count -= interp->counts_commands; /* the call counts it again */
call:
    vm.act->pc = pc;
    code = call_site(interp, vm.act, &vm.act->unit->sites[pc->x]);
    if (interp->machine.activation != vm.act)
        goto started;
returned:
    if (unlikely(interp->tailcall)) {
        if (code == TCL_OK && start_tailcall(interp))
            goto started;
        code = eval_tailcalls(interp, code);
    }
    if (poll_is_due(interp)) {
        OBSERVE(MOMENT_COMMAND)
        code = poll_attend(interp, code);
    }
    if (unlikely(code != TCL_OK))
        goto thrown;
    if (unlikely(!operand_store(vm, pc->a, take_result(interp, pc->a))))
        goto unwritten;
    pc++;
    if (likely(vm.act->checked == interp->inline_stamp))
        DISPATCH();
    goto resumed;

started:
    vm = vm_for(interp, interp->machine.activation);
    pc = vm.act->pc;
    if (likely(vm.act->checked && !poll_is_due_on_entry(interp)))
        DISPATCH();
    goto entered;

op_RETURN : {
    Cell *from = operand_peek(vm, pc->b);
    if (likely(from))
        value = operand_take(vm, pc->b, from);
    else if (!(value = cell_of_held(operand_fetch_slowly(interp, vm.act, pc->b))).obj)
        goto failed;
    Activation *ended = vm.act;
    Sequel *sequel = call_end(interp, ended, pc->c);
    if (ended != entry) {
        interp->machine.depth--;
        vm = vm_for(interp, interp->machine.activation);
        pc = vm.act->pc;
        if (likely(!interp->tailcall && vm.act->checked == interp->inline_stamp)) {
            start_finish(interp, sequel, TCL_OK);
            DELIVER(value);
        }
    }
    Tcl_Obj *former = interp->result;
    interp->result = cell_box(&value);
    if (unlikely(former))
        obj_release(former);
    if (ended == entry)
        return TCL_OK;
    code = start_finish(interp, sequel, TCL_OK);
    goto returned;
}

    /* The unusual */

noted_in_command:
    OBSERVE(MOMENT_COMMAND)
computed:
    if (unlikely(value.tag == CELL_EMPTY) || IS_NOTED(interp)) {
        OBSERVE(MOMENT_INSTRUCTION)
        if (value.tag == CELL_EMPTY || poll_is_spoiled(interp)) {
            cell_clear(&value);
            goto failed;
        }
    }
    DELIVER(value);

trap:
    vm.act->pc = pc;
    table = observe(interp, MOMENT_INSTRUCTION, opcodes, &&trap);
    goto *opcodes[pc->op];

op_ENTER_COVERED:
    vm.act->twins = 0;
    hooks.cover_code(interp, vm.act);
    NEXT();
op_COVER:
    vm.act->twins = 0;
    hooks.cover_command(vm.act, (size_t)pc->a);
    NEXT();

poll_and_jump:
    OBSERVE(MOMENT_INSTRUCTION)
    vm.act->pc = pc;
    if ((code = poll_in_code(interp)) != TCL_OK)
        goto thrown;
    pc += pc->a;
    goto resumed;

step : {
    if (vm.act->checked == interp->inline_stamp) {
        table = usual_table(interp, opcodes);
        DISPATCH();
    }
    OBSERVE(MOMENT_INSTRUCTION)
    vm.act->pc = pc;
    int step_code = TCL_OK;
    const Span *replaced = vm_step(interp, vm.act, &step_code);
    origin = replaced; /* what its code in line would have caught is not caught */
    if ((code = step_code) != TCL_OK)
        goto thrown_from_origin;
    if (!replaced)
        goto *opcodes[pc->op];
    if (!operand_store(vm, replaced->result, take_result(interp, replaced->result)))
        goto failed;
    pc = vm.act->unit->instructions + replaced->end;
    goto resumed;
}

unwritten:
    failed_variable = pc->a;
failed:
    code = TCL_ERROR;
thrown:
    origin = NULL;
thrown_from_origin : {
    vm.act->pc = pc;
    int thrown_code = code;
    pc = vm_unwind(interp, vm.act, origin, &thrown_code, failed_variable);
    failed_variable = NOWHERE;
    if (pc)
        goto resumed;
    Activation *ended = vm.act;
    code = ended->frame.layout ? proc_conclude(interp, &ended->frame, thrown_code) : thrown_code;
    Sequel *sequel = call_abandon(interp, ended);
    if (ended == entry)
        return code;
    interp->machine.depth--;
    vm = vm_for(interp, interp->machine.activation);
    pc = vm.act->pc;
    code = start_finish(interp, sequel, code);
    goto returned;
}
}

typedef struct Execution {
    FiberTask task;
    Tcl_Interp *interp;
    Activation *entry;
    int code;
} Execution;

static void run_execution(FiberTask *task)
{
    Execution *execution = (Execution *)task;
    execution->code = run(execution->interp, execution->entry, execution->code);
}

/* Code that has yielded is only ever unwound without a stack to go to, and that cannot be refused.
 */
COLD static int run_on_fresh_stack(Tcl_Interp *interp, Activation *entry, int resumption)
{
    Execution execution = {{run_execution}, interp, entry, resumption};
    if (fiber_call(&execution.task, FIBER_SIZE))
        return execution.code;
    if (resumption != FROM_THE_START)
        return run(interp, entry, TCL_ERROR);
    call_abandon(interp, entry);
    return error_shortage(interp);
}

ALWAYS_INLINE int run_anywhere(Tcl_Interp *interp, Activation *entry, int resumption)
{
    return fiber_is_needed() ? run_on_fresh_stack(interp, entry, resumption)
                             : run(interp, entry, resumption);
}

/* For a script that a public function runs on the side, as a trace or a package's loader. */
COLD static int run_outside_door(Tcl_Interp *interp, Activation *entry, int resumption)
{
    DoorKind door = door_step_outside();
    int code = run_anywhere(interp, entry, resumption);
    door_step_back(door);
    return code;
}

int vm_resume(Tcl_Interp *interp, Activation *entry, int code)
{
    if (unlikely(interp->state->interrupts.door != DOOR_NONE))
        return run_outside_door(interp, entry, code);
    return run_anywhere(interp, entry, code);
}

int vm_execute(Tcl_Interp *interp, Activation *entry)
{
    return vm_resume(interp, entry, FROM_THE_START);
}

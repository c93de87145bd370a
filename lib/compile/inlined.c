#include "compile/inlined.h"

#include "compile/compiler.h"

/* A row's position is its bit. None has a longer name than `namespace`. */
static const struct {
    const char *name;
    Inliner *compile;     /* NULL if it is always called */
    MergingRule *merging; /* NULL if no script could tell */
} commands[] = {
    {"append", inline_append, merging_of_append},
    {"array", NULL, merging_of_array},
    {"break", inline_break, NULL},
    {"catch", inline_catch, merging_of_catch},
    {"continue", inline_continue, NULL},
    {"dict", inline_dict, merging_of_dict},
    {"expr", inline_expr, NULL},
    {"for", inline_for, NULL},
    {"foreach", inline_foreach, NULL},
    {"global", inline_global, NULL},
    {"if", inline_if, NULL},
    {"incr", inline_incr, NULL},
    {"info", inline_info, NULL},
    {"lappend", inline_lappend, merging_of_lappend},
    {"lassign", inline_lassign, NULL},
    {"lindex", inline_lindex, NULL},
    {"list", inline_list, NULL},
    {"llength", inline_llength, NULL},
    {"lmap", inline_lmap, NULL},
    {"lset", inline_lset, NULL},
    {"namespace", inline_namespace, NULL},
    {"proc", NULL, NULL},
    {"return", inline_return, NULL},
    {"set", inline_set, NULL},
    {"string", inline_string, NULL},
    {"subst", inline_subst, NULL},
    {"switch", inline_switch, NULL},
    {"try", inline_try, merging_of_try},
    {"unset", inline_unset, NULL},
    {"upvar", inline_upvar, NULL},
    {"variable", inline_variable, merging_of_variable},
    {"while", inline_while, NULL},
    {"yield", inline_yield, NULL},
};

_Static_assert(((InlineSet)1 << COUNT_OF(commands)) <= INLINE_TCL_8, "each has a bit");

/* For each first letter, and for each length, the commands that have it. */
static InlineSet by_letter['z' - 'a' + 1], by_length[sizeof "namespace"];

__attribute__((constructor(101))) static void index_commands(void)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        by_letter[commands[i].name[0] - 'a'] |= (InlineSet)1 << i;
        by_length[strlen(commands[i].name)] |= (InlineSet)1 << i;
    }
}

InlineSet inlined_command(Text name)
{
    if (name.length == 0 || name.length >= COUNT_OF(by_length) || name.bytes[0] < 'a' ||
        name.bytes[0] > 'z')
        return 0;
    for (InlineSet left = by_letter[name.bytes[0] - 'a'] & by_length[name.length]; left;
         left &= left - 1)
        if (bytes_equal(commands[__builtin_ctzll(left)].name, name.bytes, name.length))
            return left & -left;
    return 0;
}

MathFunction inlined_function(Text name)
{
    static const char *const names[] = {
        [MATH_ABS] = "abs",     [MATH_DOUBLE] = "double", [MATH_INT] = "int",
        [MATH_WIDE] = "wide",   [MATH_ENTIER] = "entier", [MATH_SQRT] = "sqrt",
        [MATH_ROUND] = "round", [MATH_FLOOR] = "floor",   [MATH_CEIL] = "ceil",
        [MATH_SIN] = "sin",     [MATH_COS] = "cos",       [MATH_EXP] = "exp",
        [MATH_LOG] = "log",     [MATH_POW] = "pow",       [MATH_HYPOT] = "hypot",
        [MATH_ATAN2] = "atan2", [MATH_FMOD] = "fmod",     [MATH_MIN] = "min",
        [MATH_MAX] = "max"};
    size_t function = 0;
    while (function < COUNT_OF(names) && !text_is(name, names[function]))
        function++;
    return (MathFunction)function;
}

/* With {*} only one form is in line: `lappend name {*}list`. */
static bool has_known_form(Compiler *c, const Statement *command)
{
    size_t position = 0;
    const Word *word = command->words;
    for (; word && !word->expands; word = word->next)
        position++;
    return !word || (position == 2 && !word->next && compile_word_is(c, command->words, "lappend"));
}

bool compile_in_line(Compiler *c, const Statement *command, Operand to)
{
    if (!word_is_literal(command->words) || !has_known_form(c, command))
        return false;
    InlineSet bit = inlined_command(compile_command_name(c, command));
    if (!bit || !span_may_inline(c, bit))
        return false;
    int row = __builtin_ctzll(bit);
    if (commands[row].merging && !c->is_direct)
        c->code->spans[c->span].merging = commands[row].merging(c, command);
    int32_t counter = commands[row].compile ? emit_count(c) : NO_TARGET;
    if (commands[row].compile && commands[row].compile(c, command, to))
        return true;
    if (counter != NO_TARGET)
        c->code->instructions[counter].a--;
    if (!interrupt_spoiled())
        c->code->spans[c->span].inlined = 0;
    return false;
}

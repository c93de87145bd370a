#include "compile/inlined.h"

#include "compile/compiler.h"

/* A row's position is its bit. They are sorted, and fewer than 32. */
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
    {"return", inline_return, NULL},
    {"set", inline_set, NULL},
    {"string", inline_string, NULL},
    {"subst", inline_subst, NULL},
    {"switch", inline_switch, NULL},
    {"try", inline_try, merging_of_try},
    {"upvar", inline_upvar, NULL},
    {"variable", inline_variable, merging_of_variable},
    {"while", inline_while, NULL},
};

InlineSet inlined_command(Text name)
{
    if (name.length == 0)
        return 0;
    size_t i = 0;
    for (size_t step = 16; step > 0; step /= 2)
        if (i + step <= COUNT_OF(commands) && commands[i + step - 1].name[0] < name.bytes[0])
            i += step;
    for (; i < COUNT_OF(commands) && commands[i].name[0] == name.bytes[0]; i++)
        if (text_is(name, commands[i].name))
            return (InlineSet)1 << i;
    return 0;
}

MathFunction inlined_function(Text name)
{
    static const char *const names[] = {
        [MATH_ABS] = "abs",     [MATH_DOUBLE] = "double", [MATH_INT] = "int",
        [MATH_WIDE] = "wide",   [MATH_ENTIER] = "entier", [MATH_SQRT] = "sqrt",
        [MATH_ROUND] = "round", [MATH_FLOOR] = "floor",   [MATH_CEIL] = "ceil",
        [MATH_SIN] = "sin",     [MATH_COS] = "cos",       [MATH_EXP] = "exp",
        [MATH_LOG] = "log"};
    size_t function = 0;
    while (function < COUNT_OF(names) && !text_is(name, names[function]))
        function++;
    return (MathFunction)function;
}

bool compile_in_line(Compiler *c, const Statement *command, Operand to)
{
    for (const Word *word = command->words; word; word = word->next)
        if (word->expands)
            return false;
    if (!word_is_literal(command->words))
        return false;
    Text name = compile_literal(c, command->words);
    if (name.length > 2 && memcmp(name.bytes, "::", 2) == 0)
        name = (Text){name.bytes + 2, name.length - 2};

    InlineSet bit = inlined_command(name);
    if (!bit || !span_may_inline(c, bit))
        return false;
    int row = __builtin_ctzll(bit);
    if (commands[row].merging && !c->is_direct)
        c->code->spans[c->span].merging = commands[row].merging(c, command);
    if (commands[row].compile && commands[row].compile(c, command, to))
        return true;
    if (!interrupt_spoiled())
        c->code->spans[c->span].inlined = 0;
    return false;
}

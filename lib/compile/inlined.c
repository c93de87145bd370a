#include "compile/inlined.h"

#include "compile/compiler.h"

/* A row's position is its bit. They are sorted, and fewer than 32. */
static const struct {
    const char *name;
    Inliner *compile;
} commands[] = {
    {"append", inline_append},     {"break", inline_break},
    {"catch", inline_catch},       {"continue", inline_continue},
    {"dict", inline_dict},         {"expr", inline_expr},
    {"for", inline_for},           {"foreach", inline_foreach},
    {"global", inline_global},     {"if", inline_if},
    {"incr", inline_incr},         {"info", inline_info},
    {"lappend", inline_lappend},   {"lassign", inline_lassign},
    {"lindex", inline_lindex},     {"list", inline_list},
    {"llength", inline_llength},   {"lmap", inline_lmap},
    {"lset", inline_lset},         {"return", inline_return},
    {"set", inline_set},           {"string", inline_string},
    {"subst", inline_subst},       {"switch", inline_switch},
    {"try", inline_try},           {"upvar", inline_upvar},
    {"variable", inline_variable}, {"while", inline_while},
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
    if (commands[__builtin_ctzll(bit)].compile(c, command, to))
        return true;
    if (!signals_spoiled())
        c->code->spans[c->span].inlined = 0;
    return false;
}

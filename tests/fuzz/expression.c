/* The expression parser and arithmetic. Fields: an expression and the values of a, b and c. */
#include "fuzz.h"

static bool parse(Tcl_Interp *interp, Tcl_Obj *expression, const Input *input)
{
    Tcl_Parse tokens;
    if (!outcome(interp, Tcl_ParseExpr(interp, input->bytes, expression->length, &tokens)))
        return false;
    REQUIRE(tokens.tokenPtr[0].type == TCL_TOKEN_SUB_EXPR);
    REQUIRE(tokens.tokenPtr[0].numComponents == tokens.numTokens - 1);
    require_sound_tokens(&tokens, input->bytes, input->bytes + expression->length);
    Tcl_FreeParse(&tokens);
    return true;
}

/* With no braces. The command is compiled in line only if its name is written out. */
static Tcl_Obj *unbraced(Tcl_Interp *interp, const char *command, const Input *input)
{
    Tcl_Obj *body = word(command);
    Tcl_AppendObjToObj(body, input->fields[0]);
    CALL(interp, "proc unbraced {a b c}", body);
    return CALL(interp, "unbraced", input->fields[1], input->fields[2], input->fields[3]);
}

void fuzz_expression(Tcl_Interp *interp, const Input *input)
{
    Tcl_Obj *const *field = input->fields;
    bool is_valid = parse(interp, field[0], input);
    CALL(interp, "set a", field[1]);
    CALL(interp, "set b", field[2]);
    CALL(interp, "set c", field[3]);
    Tcl_Obj *value = CALL(interp, "expr", field[0]);
    REQUIRE(is_valid || !value);
    if (input_mentions(input, "[") || input_mentions(input, "rand") ||
        input_mentions(input, "::") || input_mentions(input, "tcl_") ||
        input_mentions(input, "error"))
        return;

    if (!input_mentions(input, ";") && !input_mentions(input, "\n"))
        REQUIRE_SAME(unbraced(interp, "expr ", input), unbraced(interp, "[list expr] ", input));
    if (!is_valid)
        return;

    /* Parentheses change nothing, and nor does having the variables in registers. */
    Tcl_Obj *enclosed = word("(");
    Tcl_AppendObjToObj(enclosed, field[0]);
    Tcl_AppendToObj(enclosed, ")", 1);
    CALL(interp, "proc local {a b c}", CALL(interp, "list expr", enclosed));
    REQUIRE_SAME(CALL(interp, "local", field[1], field[2], field[3]), value);

    /* The string of a number is that number. */
    if (value && input->size < 64)
        REQUIRE_SAME(CALL(interp, "tcl::mathop::==", value, plain_copy(value)), number(1));
}

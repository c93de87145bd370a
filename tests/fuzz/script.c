/* The script parser, and the compiler behind it. The input is a script, which is not run. */
#include "fuzz.h"

/* A command that was found in a script has the same words on its own. */
static void require_same_alone(const Tcl_Parse *parse, int is_nested)
{
    Tcl_Parse alone;
    REQUIRE(Tcl_ParseCommand(NULL, parse->commandStart, parse->commandSize, is_nested, &alone) ==
            TCL_OK);
    REQUIRE(alone.numWords == parse->numWords && alone.numTokens == parse->numTokens);
    Tcl_FreeParse(&alone);
}

/* Returns whether the script needs more. */
static bool parse_commands(Tcl_Interp *interp, const Input *input, int is_nested)
{
    Tcl_Parse parse = {0};
    for (const char *at = input->bytes, *end = at + input->size; at < end;) {
        if (Tcl_ParseCommand(interp, at, (int)(end - at), is_nested, &parse) != TCL_OK) {
            outcome(interp, TCL_ERROR);
            break;
        }
        const char *next = parse.commandStart + parse.commandSize;
        REQUIRE(parse.commandStart >= at && next > at && next <= end);
        require_sound_tokens(&parse, parse.commandStart, next);
        require_same_alone(&parse, is_nested);
        Tcl_FreeParse(&parse);
        at = next;
    }
    return parse.incomplete;
}

static void parse_first_word(Tcl_Interp *interp, const Input *input)
{
    const char *start = input->bytes, *after = start;
    Tcl_Parse parse;
    int code = *start == '{' ? Tcl_ParseBraces(interp, start, input->size, &parse, 0, &after)
               : *start == '"'
                   ? Tcl_ParseQuotedString(interp, start, input->size, &parse, 0, &after)
               : *start == '$' ? Tcl_ParseVarName(interp, start, input->size, &parse, 0)
                               : TCL_ERROR;
    if (code != TCL_OK)
        return;
    REQUIRE(after >= start && after <= start + input->size);
    require_sound_tokens(&parse, start, start + input->size);
    Tcl_FreeParse(&parse);
}

void fuzz_script(Tcl_Interp *interp, const Input *input)
{
    if (input->size == 0)
        return;
    parse_first_word(interp, input);
    parse_commands(interp, input, true);
    bool needs_more = parse_commands(interp, input, false);
    REQUIRE_SAME(CALL(interp, "info complete", input->whole), number(!needs_more));
    CALL(interp, "subst -nocommands", input->whole);

    /* Whatever is wrong with a command, those before it run. */
    Tcl_Obj *body = word("if {$early} {return early}\n");
    Tcl_AppendObjToObj(body, input->whole);
    CALL(interp, "proc compiled early", body);
    REQUIRE_SAME(CALL(interp, "compiled", number(1)), word("early"));
}

/*
 * Regular expressions. The fields are a pattern, a text and letters for flags. A new pattern runs
 * on the automata, and a much-used one is translated for PCRE2; the two must agree.
 */
#include "fuzz.h"

enum { WARMING_SEARCHES = 201 }; /* more than the library waits for */

static bool has_letter(const Input *input, char letter)
{
    return strchr(Tcl_GetString(input->fields[2]), letter) != NULL;
}

static int compile_flags(const Input *input)
{
    int syntax = has_letter(input, 'b')   ? TCL_REG_BASIC
                 : has_letter(input, 'e') ? TCL_REG_EXTENDED
                 : has_letter(input, 'q') ? TCL_REG_QUOTE
                                          : TCL_REG_ADVANCED;
    return syntax | has_letter(input, 'i') * TCL_REG_NOCASE |
           has_letter(input, 'x') * TCL_REG_EXPANDED | has_letter(input, 'p') * TCL_REG_NLSTOP |
           has_letter(input, 'w') * TCL_REG_NLANCH | has_letter(input, 'c') * TCL_REG_CANMATCH;
}

/* Whether there is a match, and the indices of as many captures as are wanted. */
static void add_search(Tcl_Obj *answer, Tcl_Interp *interp, Tcl_RegExp regexp, const Input *input,
                       int offset, int wanted)
{
    int flags = has_letter(input, '^') * TCL_REG_NOTBOL | has_letter(input, '$') * TCL_REG_NOTEOL;
    int found = Tcl_RegExpExecObj(interp, regexp, input->fields[1], offset, wanted, flags);
    Tcl_AppendPrintfToObj(answer, "; %d:", found);
    Tcl_RegExpInfo info;
    Tcl_RegExpGetInfo(regexp, &info);
    for (int i = 0; found > 0 && i <= info.nsubs && i != wanted; i++) {
        Tcl_RegExpIndices part = info.matches[i];
        REQUIRE(part.start <= part.end && part.end <= input->fields[1]->length);
        REQUIRE(part.start < 0
                    ? i > 0
                    : part.start >= info.matches[0].start && part.end <= info.matches[0].end);
        Tcl_AppendPrintfToObj(answer, " %ld-%ld", part.start, part.end);
    }
}

static Tcl_Obj *searches(Tcl_Interp *interp, Tcl_RegExp regexp, const Input *input)
{
    Tcl_Obj *answers = word("");
    for (int offset = 0; offset < 2; offset++) {
        for (int wanted = -1; wanted <= 2; wanted++)
            add_search(answers, interp, regexp, input, offset, wanted);
    }
    return answers;
}

/* Gives the answers of both. It is a command because limits bind only an interpreter that runs. */
static int ask_engines(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    (void)objc, (void)objv;
    const Input *input = data;
    Tcl_RegExp cold =
        Tcl_GetRegExpFromObj(interp, plain_copy(input->fields[0]), compile_flags(input));
    Tcl_RegExp warm =
        cold ? Tcl_GetRegExpFromObj(interp, plain_copy(input->fields[0]), compile_flags(input))
             : NULL;
    if (!warm)
        return TCL_ERROR;
    for (int i = 0; i < WARMING_SEARCHES; i++)
        Tcl_RegExpExec(interp, warm, "", "");
    Tcl_Obj *answers[] = {searches(interp, cold, input), searches(interp, warm, input)};
    Tcl_SetObjResult(interp, Tcl_NewListObj(2, answers));
    return TCL_OK;
}

void fuzz_regexp(Tcl_Interp *interp, const Input *input)
{
    Tcl_Obj *pattern = input->fields[0], *text = input->fields[1];
    Tcl_CreateObjCommand(interp, "ask", ask_engines, (ClientData)input, NULL);
    Tcl_Obj *answers = call(interp, "ask", 0, NULL);
    REQUIRE_SAME(CALL(interp, "lindex", answers, number(0)),
                 CALL(interp, "lindex", answers, number(1)));
    if (!answers || !CALL(interp, "regexp -about --", pattern))
        return;
    CALL(interp, "regexp -all -inline -indices --", pattern, text);
    Tcl_Obj *unchanged = CALL(interp, "regsub -all --", pattern, text, word("&"));
    if (is_clean_text(input))
        REQUIRE_SAME(unchanged, text);
    CALL(interp, "regsub -all -line -start 1 --", pattern, text, input->fields[3]);
}

/*
 * Evaluation. The input is the body of a procedure. It runs once as usual, and once under a trace
 * that keeps built-ins from being compiled in line; the results must be the same. `eval9` does it
 * in Tcl 9.
 */
#include "fuzz.h"

enum { COMMAND_LIMIT = 3000, RECURSION_LIMIT = 60 };

static int note_depth(ClientData data, Tcl_Interp *interp, int level, const char *command,
                      Tcl_Command token, int objc, Tcl_Obj *const objv[])
{
    *(bool *)data |= level > RECURSION_LIMIT / 2;
    (void)interp, (void)command, (void)token, (void)objc, (void)objv;
    return TCL_OK;
}

static Tcl_Obj *evaluate(Tcl_Interp *interp, const Input *input)
{
    Tcl_LimitSetCommands(interp, COMMAND_LIMIT);
    Tcl_LimitTypeSet(interp, TCL_LIMIT_COMMANDS);
    Tcl_SetRecursionLimit(interp, RECURSION_LIMIT);
    CALL(interp, "proc body {}", input->whole);
    Tcl_Obj *result = call(interp, "body", 0, NULL);
    held(Tcl_GetReturnOptions(interp, result ? TCL_OK : TCL_ERROR));
    /* A string is made under the limits too. */
    return CALL(interp, "string match ?", result) ? result : NULL;
}

/*
 * As on stock Tcl, `variable name value` makes its link first when it is in line, and otherwise
 * sets the value first. That shows when either step fails.
 */
static bool may_declare_with_value(const Input *input)
{
    static const char command[] = "variable ";
    const char *script = Tcl_GetString(input->whole);
    for (const char *at = script; (at = strstr(at, "variable")); at++) {
        if (at - script >= 4 && strncmp(at - 4, "add ", 4) == 0)
            continue;
        if (strncmp(at, command, strlen(command)) != 0)
            return true;
        const char *name = at + strlen(command);
        if (!strchr(";}", name[strspn(name, "abcdefghijklmnopqrstuvwxyz:")]))
            return true;
    }
    return false;
}

/* Whether the script may look at the time, at chance, at channels' names, or at how it is run. */
static bool may_vary(const Input *input)
{
    static const char *const words[] = {"clock",  "time",      "after",  "rand", "pid",   "info",
                                        "interp", "errorInfo", "heddle", "chan", "enter", "leave"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        if (input_mentions(input, words[i]))
            return true;
    }
    /* A NUL byte, which no proper string has, may or may not end a name. */
    return memchr(input->bytes, '\0', input->size) != NULL || may_declare_with_value(input);
}

static void compare_runs(Tcl_Interp *interp, int major, const Input *input)
{
    Tcl_Obj *result = evaluate(interp, input);
    if (is_cut_short() || may_vary(input) || (result && strstr(Tcl_GetString(result), "-error")))
        return;
    Tcl_Interp *traced = another_interp_of(major);
    /* Commands in line count for no level, and a script may catch the error for going too deep. */
    bool is_deep = false;
    Tcl_Trace trace = Tcl_CreateObjTrace(traced, 0, 0, note_depth, &is_deep, NULL);
    Tcl_Obj *traced_result = evaluate(traced, input);
    Tcl_DeleteTrace(traced, trace);
    if (!is_deep)
        REQUIRE_SAME(traced_result, result);
}

void fuzz_eval(Tcl_Interp *interp, const Input *input)
{
    compare_runs(interp, 8, input);
}

void fuzz_eval9(Tcl_Interp *interp, const Input *input)
{
    (void)interp;
    compare_runs(another_interp_of(9), 9, input);
}

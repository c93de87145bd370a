/* Tcl_ParseCommand and its kin, and Tcl_ParseArgsObjv. */
#include "support.h"

/* Each token as a letter for its type, its number of components and its text. Frees the parse. */
static void assert_tokens(Tcl_Parse *parse, const char *expected)
{
    Tcl_Obj *shown = Tcl_NewObj();
    for (const Tcl_Token *token = parse->tokenPtr; token < parse->tokenPtr + parse->numTokens;
         token++) {
        Tcl_AppendPrintfToObj(shown, "%c%d<", "WSTBCVEOX"[__builtin_ctz((unsigned)token->type)],
                              token -> numComponents);
        Tcl_AppendToObj(shown, token->start, token->size);
        Tcl_AppendToObj(shown, ">", 1);
    }
    assert_string_equal(Tcl_GetString(shown), expected);
    Tcl_DecrRefCount(shown);
    Tcl_FreeParse(parse);
}

static void words_become_tokens(void **state)
{
    static const char *const cases[][2] = {
        {"a {b c} \"\" {}", "S1<a>T0<a>S1<{b c}>T0<b c>S1<\"\">T0<>S1<{}>T0<>"},
        {"a\\n[b]$c", "W5<a\\n[b]$c>T0<a>B0<\\n>C0<[b]>V1<$c>T0<c>"},
        {"$a(b$c) ${d e} $f()", "W5<$a(b$c)>V4<$a(b$c)>T0<a>T0<b>V1<$c>T0<c>W2<${d e}>V1<${d "
                                "e}>T0<d e>W3<$f()>V2<$f()>T0<f>T0<>"},
        {"{a\\n\\\n  b} a$", "W3<{a\\n\\\n  b}>T0<a\\n>B0<\\\n  >T0<b>W2<a$>T0<a>T0<$>"},
        {"{*}$a", "X2<{*}$a>V1<$a>T0<a>"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        Tcl_Parse parse;
        assert_int_equal(Tcl_ParseCommand(*state, cases[i][0], -1, 0, &parse), TCL_OK);
        assert_tokens(&parse, cases[i][1]);
    }
}

static void a_command_has_its_bounds(void **state)
{
    const char *script = " #a\n#b\n x y ;z";
    Tcl_Parse parse;
    assert_int_equal(Tcl_ParseCommand(*state, script, -1, 0, &parse), TCL_OK);
    assert_true(parse.commentStart == script + 1 && parse.commentSize == 6);
    assert_true(parse.commandStart == script + 8 && parse.commandSize == 5 && parse.numWords == 2);
    assert_int_equal(Tcl_ParseCommand(*state, ";x", -1, 0, &parse), TCL_OK);
    assert_true(parse.commandSize == 1 && parse.numWords == 0);
    assert_int_equal(Tcl_ParseCommand(*state, "x y] z", -1, 1, &parse), TCL_OK);
    assert_true(parse.commandSize == 4 && parse.numWords == 2);
    assert_int_equal(
        Tcl_ParseCommand(*state, "a b c d e f g h i j k l m n o p q r s t u v", -1, 0, &parse),
        TCL_OK);
    assert_true(parse.numTokens == 44 && parse.tokenPtr[43].start[0] == 'v');
    Tcl_FreeParse(&parse);
}

static void errors_are_described(void **state)
{
    Tcl_Parse parse;
    assert_int_equal(Tcl_ParseCommand(*state, "a [b", -1, 0, &parse), TCL_ERROR);
    assert_result(*state, "missing close-bracket");
    assert_true(parse.incomplete && parse.errorType == TCL_PARSE_MISSING_BRACKET);
    assert_int_equal(Tcl_ParseCommand(NULL, "{a}b", -1, 0, &parse), TCL_ERROR);
    assert_false(parse.incomplete);
    assert_true(Tcl_ParseCommand(NULL, " \\\n", -1, 0, &parse) == TCL_OK && parse.incomplete);
    assert_true(Tcl_ParseCommand(NULL, "#a\\\n", -1, 0, &parse) == TCL_OK && parse.incomplete);
    assert_true(Tcl_ParseCommand(NULL, "#a\\\\\n", -1, 0, &parse) == TCL_OK && !parse.incomplete);
    assert_int_equal(Tcl_ParseExpr(*state, "1 +", -1, &parse), TCL_ERROR);
    assert_result(*state, "missing operand at _@_\nin expression \"1 +_@_\"");
}

static void parts_of_words_are_parsed_alone(void **state)
{
    Tcl_Parse parse;
    const char *end;
    assert_int_equal(Tcl_ParseBraces(*state, "{a {b}}c", -1, &parse, 0, &end), TCL_OK);
    assert_string_equal(end, "c");
    assert_int_equal(Tcl_ParseQuotedString(*state, "\"$a\"d", -1, &parse, 1, &end), TCL_OK);
    assert_string_equal(end, "d");
    assert_int_equal(Tcl_ParseVarName(*state, "$-x", -1, &parse, 1), TCL_OK);
    assert_tokens(&parse, "T0<a {b}>V1<$a>T0<a>T0<$>");
}

static void expressions_become_tokens(void **state)
{
    static const char *const cases[][2] = {
        {" (1) ", "E1<1>T0<1>"},
        {"($a + 1) * -(2)", "E12<($a + 1) * -(2)>O0<*>E6<$a + "
                            "1>O0<+>E2<$a>V1<$a>T0<a>E1<1>T0<1>E3<-(2)>O0<->E1<2>T0<2>"},
        {"f() ? g( (1) ) : h(1, (2) )",
         "E13<f() ? g( (1) ) : h(1, (2) )>O0<?>E1<f()>O0<f>E3<g( (1) )>O0<g>E1<1>T0<1>E5<h(1, (2) "
         ")>O0<h>E1<1>T0<1>E1<2>T0<2>"},
        {"\"a$b\" eq {c}",
         "E8<\"a$b\" eq {c}>O0<eq>E4<\"a$b\">W3<\"a$b\">T0<a>V1<$b>T0<b>E1<{c}>T0<c>"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        Tcl_Parse parse;
        assert_int_equal(Tcl_ParseExpr(*state, cases[i][0], -1, &parse), TCL_OK);
        assert_tokens(&parse, cases[i][1]);
    }
}

static void tokens_are_evaluated(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_Parse parse;
    const char *end;
    assert_eval(interp, "set i k; set a(k) v", TCL_OK, "v");
    assert_string_equal(Tcl_ParseVar(interp, "$a($i) rest", &end), "v");
    assert_string_equal(end, " rest");
    assert_null(Tcl_ParseVar(interp, "$b", &end));
    assert_result(interp, "can't read \"b\": no such variable");
    Tcl_ParseQuotedString(interp, "\"<$a($i)\\x21[incr n]>\"", -1, &parse, 0, &end);
    assert_int_equal(Tcl_EvalTokensStandard(interp, parse.tokenPtr, parse.numTokens), TCL_OK);
    assert_result(interp, "<v!1>");
    Tcl_Obj *value = Tcl_EvalTokens(interp, parse.tokenPtr, parse.numTokens);
    assert_string_equal(Tcl_GetString(value), "<v!2>");
    Tcl_DecrRefCount(value);
}

/* Answers with the values of its options, and the other arguments. */
static int options(ClientData data UNUSED, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    int count = 1, flag = 0;
    double scale = 2;
    const char *name = "none";
    const Tcl_ArgvInfo table[] = {
        {TCL_ARGV_INT, "-count", NULL, &count, "how many", NULL},
        {TCL_ARGV_CONSTANT, "-colour", (void *)1, &flag, "in colour", NULL},
        {TCL_ARGV_FLOAT, "-scale", NULL, &scale, "how large", NULL},
        {TCL_ARGV_STRING, "-name", NULL, &name, "called", NULL},
        TCL_ARGV_AUTO_REST,
        TCL_ARGV_AUTO_HELP,
        TCL_ARGV_TABLE_END,
    };
    Tcl_Obj **rest;
    if (Tcl_ParseArgsObjv(interp, table, &objc, objv, &rest) != TCL_OK)
        return TCL_ERROR;
    Tcl_SetObjResult(interp, Tcl_ObjPrintf("%d %d %g %s", count, flag, scale, name));
    for (int i = 0; i < objc; i++)
        Tcl_AppendElement(interp, Tcl_GetString(rest[i]));
    ckfree(rest);
    return TCL_OK;
}

static void arguments_are_parsed_by_a_table(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_CreateObjCommand(interp, "o", options, NULL, NULL);
    assert_eval(interp, "o -cou 3 x -colour -s .5 -name n -- -count", TCL_OK,
                "3 1 0.5 n o x -count");
    assert_eval(interp, "o -co", TCL_ERROR, "ambiguous option \"-co\"");
    assert_eval(interp, "o -n", TCL_ERROR, "\"-n\" option requires an additional argument");
    assert_eval(interp, "o -count x", TCL_ERROR,
                "expected integer argument for \"-count\" but got \"x\"");
    assert_eval(interp, "catch {o -help} text; join [lrange [split $text \\n] 0 5] |", TCL_OK,
                "Command-specific options:| -count:  how many|\t\tDefault value: 1| -colour: in "
                "colour| -scale:  how large|\t\tDefault value: 2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(words_become_tokens),
        INTERP_TEST(a_command_has_its_bounds),
        INTERP_TEST(errors_are_described),
        INTERP_TEST(parts_of_words_are_parsed_alone),
        INTERP_TEST(expressions_become_tokens),
        INTERP_TEST(tokens_are_evaluated),
        INTERP_TEST(arguments_are_parsed_by_a_table),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

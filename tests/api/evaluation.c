/* The older and rarer ways to evaluate, and hosts that wrap built-in commands. */
#include "support.h"

#include <errno.h>

static int set_both(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                    Tcl_Obj *const objv[])
{
    assert_true(Tcl_InterpActive(interp));
    Tcl_GlobalEval(interp, "set a global");
    (Tcl_GlobalEvalObj)(interp, objv[1]);
    return (Tcl_EvalObj)(interp, objv[2]);
}

static void evaluation_is_global_or_not(void **state)
{
    Tcl_CreateObjCommand(*state, "both", set_both, NULL, NULL);
    assert_eval(*state,
                "apply {{} {both {set b global} {set c local}; list [info locals] $::a $::b}}",
                TCL_OK, "c global global");
    assert_int_equal(Tcl_InterpActive(*state), 0);
    assert_int_equal(Tcl_VarEval(*state, "list a", "b c", NULL), 0);
    assert_result(*state, "ab c");
    Tcl_Obj *text = Tcl_NewStringObj("$a [set b] \\x41", -1);
    Tcl_IncrRefCount(text);
    Tcl_SetObjResult(*state,
                     Tcl_SubstObj(*state, text, TCL_SUBST_VARIABLES | TCL_SUBST_BACKSLASHES));
    assert_result(*state, "global [set b] A");
    Tcl_SetStringObj(text, "[error no]", -1);
    assert_null(Tcl_SubstObj(*state, text, TCL_SUBST_ALL));
    assert_result(*state, "no");
    Tcl_DecrRefCount(text);
}

static void recursion_has_a_limit(void **state)
{
    assert_int_equal(Tcl_SetRecursionLimit(*state, 20), 1000);
    assert_int_equal(Tcl_SetRecursionLimit(*state, 0), 20);
    assert_eval(*state, "proc f {} {f}; f", TCL_ERROR,
                "too many nested evaluations (infinite loop?)");
}

static int with_arguments(Tcl_Interp *interp, ...)
{
    va_list arguments;
    va_start(arguments, interp);
    int code = Tcl_VarEvalVA(interp, arguments);
    va_end(arguments);
    va_start(arguments, interp);
    Tcl_SetErrorCodeVA(interp, arguments);
    va_end(arguments);
    Tcl_Obj *result = Tcl_DuplicateObj(Tcl_GetObjResult(interp));
    va_start(arguments, interp);
    Tcl_AppendStringsToObjVA(result, arguments);
    va_end(arguments);
    Tcl_SetObjResult(interp, result);
    return code;
}

static void errors_are_logged_and_sent_to_the_background(void **state)
{
    Tcl_Eval(*state, "proc note {message options} {lappend ::log $message [dict filter $options "
                     "key -code -errorcode -errorinfo]}; interp bgerror {} note");
    assert_int_equal(with_arguments(*state, "error ", "a", NULL), 1);
    Tcl_BackgroundError(*state);
    assert_eval(*state, "update; set log", TCL_OK,
                "{aerror a} {-code 1 -errorcode {{error } a} -errorinfo {a\n    while "
                "executing\n\"error a\"}}");
    Tcl_Eval(*state, "set log {}");
    const char *script = "first\nsecond word; third";
    Tcl_SetResult(*state, "failed", TCL_STATIC);
    Tcl_SetErrno(ENOENT);
    assert_string_equal(Tcl_PosixError(*state), "no such file or directory");
    Tcl_LogCommandInfo(*state, script, script + 6, 11);
    assert_int_equal(Tcl_GetErrorLine(*state), 2);
    Tcl_BackgroundException(*state, TCL_ERROR);
    Tcl_BackgroundException(*state, TCL_BREAK);
    assert_eval(*state, "update; set log", TCL_OK,
                "failed {-code 1 -errorcode {POSIX ENOENT {no such file or directory}} -errorinfo "
                "{failed\n    while executing\n\"second word\"}} {} {-code 3}");
    assert_string_equal(Tcl_ErrnoMsg(EACCES), "permission denied");
}

static void a_saved_result_is_discarded(void **state)
{
    Tcl_SavedResult saved;
    Tcl_SetResult(*state, memcpy(Tcl_Alloc(4), "old", 4), TCL_DYNAMIC);
    Tcl_SaveResult(*state, &saved);
    Tcl_DiscardResult(&saved);
    assert_result(*state, "");
}

static Tcl_CmdInfo original;
static int calls;

static int counting(ClientData data UNUSED, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    calls++;
    return original.objProc(original.objClientData, interp, objc, objv);
}

/* How often the script calls the command, once that has been replaced by one that calls it. */
static int count_calls(const char *name, const char *script, const char *expected)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_Eval(interp, "proc twice {x} {return $x$x}");
    assert_true(Tcl_GetCommandInfo(interp, name, &original));
    Tcl_VarEval(interp, "rename ", name, " hidden", NULL);
    Tcl_CreateObjCommand(interp, name, counting, NULL, NULL);
    calls = 0;
    assert_eval(interp, script, TCL_OK, expected);
    Tcl_DeleteInterp(interp);
    return calls;
}

static void a_host_wraps_commands(void **state)
{
    assert_int_equal(count_calls("set", "apply {{} {set a 1; set a}}", "1"), 2);
    assert_int_equal(
        count_calls("foreach", "apply {{} {foreach a {1 2} {append b $a}; return $b}}", "12"), 1);
    assert_int_equal(count_calls("return", "twice a", "aa"), 1);
    assert_int_equal(count_calls("string", "string toupper a", "A"), 1);
    assert_int_equal(count_calls("close", "catch {close nothing}", "1"), 1);
    assert_int_equal(count_calls("twice", "twice [twice a]", "aaaa"), 2);
    assert_int_equal(count_calls("uplevel", "apply {{} {uplevel 1 {info level}}}", "0"), 1);

    Tcl_Command token = Tcl_FindCommand(*state, "join", NULL, 0);
    Tcl_GetCommandInfoFromToken(token, &original);
    Tcl_CmdInfo info = original;
    info.objProc = counting;
    calls = 0;
    assert_int_equal(Tcl_SetCommandInfoFromToken(token, &info), 1);
    assert_eval(*state, "join {a b} +", TCL_OK, "a+b");
    assert_int_equal(calls, 1);
    assert_int_equal(
        original.proc(original.clientData, *state, 2, (const char *[]){"join", "c d", NULL}), 0);
    assert_result(*state, "c d");
    Tcl_CreateObjCommand(*state, "define", Tcl_ProcObjCmd, NULL, NULL);
    assert_eval(*state, "define f {a {b 2}} {list $a $b}; f 1", TCL_OK, "1 2");
}

static Tcl_Obj *shared_words[3];

/* As tDOM does for the nested parts of a schema. */
static int nest(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED, Tcl_Obj *const objv[])
{
    shared_words[2] = objv[1];
    return Tcl_EvalObjv(interp, 3, shared_words, 0);
}

static void an_array_of_words_may_be_filled_again_for_a_nested_call(void **state)
{
    Tcl_CreateObjCommand(*state, "nest", nest, NULL, NULL);
    Tcl_IncrRefCount(shared_words[0] = Tcl_NewStringObj("if", -1));
    Tcl_IncrRefCount(shared_words[1] = Tcl_NewIntObj(1));
    Tcl_Obj *inner = Tcl_NewStringObj("list done", -1);
    Tcl_IncrRefCount(inner);
    Tcl_SetVar2Ex(*state, "inner", NULL, inner, 0);
    assert_eval(*state, "nest {nest $inner}", TCL_OK, "done");
    assert_eval(*state, "unset inner", TCL_OK, "");
    assert_int_equal(inner->refCount, 1);
    Tcl_DecrRefCount(inner);
    Tcl_DecrRefCount(shared_words[0]);
    Tcl_DecrRefCount(shared_words[1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(an_array_of_words_may_be_filled_again_for_a_nested_call),
        INTERP_TEST(evaluation_is_global_or_not),
        INTERP_TEST(recursion_has_a_limit),
        INTERP_TEST(errors_are_logged_and_sent_to_the_background),
        INTERP_TEST(a_saved_result_is_discarded),
        INTERP_TEST(a_host_wraps_commands),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

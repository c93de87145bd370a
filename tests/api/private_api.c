/* The private functions for frames, variables, commands, namespaces, interpreters and objects. */
#include "private.h"

#include <stdbool.h>

static void a_host_enters_a_namespace(void **state)
{
    Tcl_Namespace *ns = Tcl_CreateNamespace(*state, "loom", NULL, NULL);
    Tcl_CallFrame frame;
    assert_int_equal(Tcl_PushCallFrame(*state, &frame, ns, 0), 0);
    assert_eval(*state,
                "set reed 1; list [namespace current] [info level] [uplevel 1 namespace current]",
                TCL_OK, "::loom 1 ::");
    Tcl_PopCallFrame(*state);
    assert_eval(*state, "namespace current", TCL_OK, "::");
    assert_null(Tcl_FindNamespaceVar(*state, "reed", NULL, TCL_LEAVE_ERR_MSG));
    assert_result(*state, "unknown variable \"reed\"");
    Tcl_ResetResult(*state);
    Tcl_GetVariableFullName(*state, Tcl_FindNamespaceVar(*state, "reed", ns, 0),
                            Tcl_GetObjResult(*state));
    assert_result(*state, "::loom::reed");
}

static void a_procedures_frame_has_locals(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_Namespace *ns = Tcl_CreateNamespace(interp, "loom", NULL, NULL);
    Tcl_CallFrame *frame;
    assert_int_equal(TclPushStackFrame(interp, &frame, ns, 1), TCL_OK);
    assert_ptr_equal(frame->nsPtr, ns);
    assert_eval(
        interp,
        "set reed 1; global seen; trace add variable reed unset {lappend ::seen};"
        "apply {{} {upvar 1 reed r; incr r}}; set seen $reed;"
        "list [namespace current] [info locals] [info level] [dict exists [info frame 0] type]",
        TCL_OK, "::loom reed 1 1");
    TclPopStackFrame(interp);
    assert_eval(interp, "list $seen [info exists loom::reed] [info exists reed]", TCL_OK,
                "{2 reed {} unset} 0 0");
}

static void a_variable_is_used_by_its_handle(void **state)
{
    enum { FLAGS = TCL_LEAVE_ERR_MSG };
    Tcl_Interp *interp = *state;
    assert_eval(interp, "set v 1; trace add variable v {read write unset} {lappend ::log}", 0, "");
    Tcl_Var var = Tcl_FindNamespaceVar(interp, "v", NULL, 0);
    Tcl_Obj *name = word(interp, "shown");
    assert_value(TclPtrGetVar(interp, var, NULL, name, NULL, FLAGS), "1");
    assert_value(TclPtrSetVar(interp, var, NULL, name, NULL, Tcl_NewIntObj(5), FLAGS), "5");
    assert_value(TclPtrIncrObjVar(interp, var, NULL, name, NULL, word(interp, "2"), FLAGS), "7");
    assert_eval(interp, "set log", TCL_OK,
                "shown {} read shown {} write shown {} read shown {} write");
    assert_value(TclPtrSetVar(interp, var, NULL, name, NULL, word(interp, "a b"),
                              TCL_APPEND_VALUE | TCL_LIST_ELEMENT),
                 "7 {a b}");
    assert_null(TclPtrIncrObjVar(interp, var, NULL, name, NULL, word(interp, "1"), FLAGS));
    assert_error(interp, "expected integer but got \"7 {a b}\"", "TCL VALUE INTEGER");

    assert_int_equal(TclPtrObjMakeUpvar(interp, var, word(interp, "link"), 0), TCL_OK);
    assert_eval(interp, "set link", TCL_OK, "7 {a b}");
    assert_int_equal(TclPtrUnsetVar(interp, var, NULL, name, NULL, FLAGS), TCL_OK);
    assert_int_equal(TclPtrUnsetVar(interp, var, NULL, name, NULL, FLAGS), TCL_ERROR);
    assert_error(interp, "can't unset \"shown\": no such variable", "TCL UNSET VARNAME");
    assert_null(TclPtrGetVar(interp, var, NULL, name, NULL, FLAGS));
    assert_error(interp, "can't read \"shown\": no such variable", "TCL READ VARNAME");

    TclVarErrMsg(interp, "a", "b", "weave", "no thread");
    assert_result(interp, "can't weave \"a(b)\": no thread");
}

#ifdef HEDDLE
static int read_by_handle(ClientData data, Tcl_Interp *interp, int objc UNUSED,
                          Tcl_Obj *const objv[])
{
    Tcl_Var var = Tcl_FindNamespaceVar(interp, Tcl_GetString(objv[1]), NULL, 0);
    Tcl_Obj *value = TclPtrGetVar(interp, var, NULL, objv[1], NULL, TCL_LEAVE_ERR_MSG);
    *(bool *)data = value != NULL;
    return value ? TCL_OK : TCL_ERROR;
}

static void a_handle_gives_no_value_that_is_too_large_for_the_limit(void **state)
{
    assert_eval(*state, "interp create c; interp limit c memory -value 1000000", TCL_OK, "");
    bool was_given = true;
    Tcl_CreateObjCommand(Tcl_GetSlave(*state, "c"), "peek", read_by_handle, &was_given, NULL);
    assert_eval(*state, "c eval {set v [lrepeat 100 [lrepeat 100 [lrepeat 1000 x]]]; peek v}",
                TCL_ERROR, "memory limit exceeded");
    assert_false(was_given);
}
#endif

static void tcls_own_variables_are_made_again(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_TraceVar2(interp, "digits", NULL,
                  TCL_GLOBAL_ONLY | TCL_TRACE_READS | TCL_TRACE_WRITES | TCL_TRACE_UNSETS,
                  TclPrecTraceProc, NULL);
    assert_eval(
        interp,
        "set digits 3; unset digits; list [format <%s> [expr {1 / 3.}]] $digits [set digits 0]",
        TCL_OK, "<0.333> 3 0");
    assert_eval(interp, "set digits 99", TCL_ERROR,
                "can't set \"digits\": improper value for precision");

    assert_eval(interp, "set env(LOOM) warp; unset env; set env(JUNK) 1", TCL_OK, "1");
    TclSetupEnv(interp);
    TclSetupEnv(interp);
    assert_eval(interp, "list $env(LOOM) [info exists env(JUNK)]", TCL_OK, "warp 0");
}

static void commands_are_renamed_and_followed(void **state)
{
    Tcl_Interp *interp = *state;
    assert_eval(interp,
                "namespace eval a {namespace export p; proc p {} {}}; namespace import a::p",
                TCL_OK, "");
    assert_int_equal(TclRenameCommand(interp, "p", "b::q"), TCL_OK);
    Tcl_Command origin = Tcl_FindCommand(interp, "a::p", NULL, 0);
    assert_ptr_equal(TclGetOriginalCommand(Tcl_FindCommand(interp, "b::q", NULL, 0)), origin);
    assert_null(TclGetOriginalCommand(origin));
    assert_int_equal(TclPreventAliasLoop(interp, interp, origin), TCL_OK);
    assert_int_equal(TclRenameCommand(interp, "b::q", "set"), TCL_ERROR);
    assert_result(interp, "can't rename to \"set\": command already exists");
    assert_int_equal(TclRenameCommand(interp, "b::q", NULL), TCL_OK);
    assert_int_equal(TclRenameCommand(interp, "b::q", ""), TCL_ERROR);
    assert_result(interp, "can't delete \"b::q\": command doesn't exist");
}

static int last_string(ClientData data UNUSED, Tcl_Interp *interp, int argc, const char *argv[])
{
    Tcl_SetResult(interp, (char *)argv[argc - 1], TCL_VOLATILE);
    return TCL_OK;
}

static void a_commands_procedure_is_called(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_Obj *words[] = {word(interp, "twice"), word(interp, "ab")};
    assert_eval(interp, "proc twice {x} {return $x$x}", TCL_OK, "");
    Tcl_CmdInfo info;
    Tcl_GetCommandInfo(interp, "twice", &info);
    assert_ptr_equal(info.objProc, TclGetObjInterpProc());
    assert_int_equal(TclObjInterpProc(info.objClientData, interp, 2, words), TCL_OK);
    assert_result(interp, "abab");
    Tcl_ResetResult(interp);
    assert_int_equal(Tcl_NRCallObjProc(interp, TclNRInterpProc, info.objClientData, 2, words), 0);
    assert_result(interp, "abab");

    Tcl_Command twice = Tcl_FindCommand(interp, "twice", NULL, 0);
    assert_int_equal(TclInvokeObjectCommand(twice, interp, 2, (const char *[]){"twice", "c"}), 0);
    assert_result(interp, "cc");
    Tcl_Command last = Tcl_CreateCommand(interp, "last", last_string, NULL, NULL);
    assert_int_equal(TclInvokeStringCommand(last, interp, 2, words), TCL_OK);
    assert_result(interp, "ab");
}

static void a_hidden_command_is_invoked(void **state)
{
    enum { HIDDEN = 1 };
    Tcl_Interp *interp = *state;
    assert_int_equal(TclHideUnsafeCommands(interp), TCL_OK);
    assert_eval(interp, "list [interp issafe] [info commands exec] [info commands ::thread::*]",
                TCL_OK, "0 {} {}");
    assert_eval(interp, "concat [info commands ::tsv::*] [info commands ::tpool::*]", TCL_OK, "");
    Tcl_Obj *words[] = {word(interp, "file"), word(interp, "join"), word(interp, "a"),
                        word(interp, "b")};
    assert_int_equal(TclObjInvoke(interp, 4, words, HIDDEN), TCL_OK);
    assert_result(interp, "a/b");
    assert_int_equal(TclObjInvoke(interp, 3, words + 1, HIDDEN), TCL_ERROR);
    assert_error(interp, "invalid hidden command name \"join\"", "TCL LOOKUP HIDDENTOKEN join");
    assert_int_equal(TclObjInvoke(interp, 0, NULL, HIDDEN), TCL_ERROR);
    assert_result(interp, "illegal argument vector");
}

/* Passes "outer word ARG..." on as "inner ARG...". */
static int pass_on(ClientData data UNUSED, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *words[] = {word(interp, "inner"), objv[objc - 1]};
    int is_root = TclInitRewriteEnsemble(interp, 2, 1, objv);
    int code = Tcl_EvalObjv(interp, objc - 1, words, TCL_EVAL_INVOKE);
    TclResetRewriteEnsemble(interp, is_root);
    return code;
}

static void a_usage_shows_the_call_as_it_was_written(void **state)
{
    Tcl_CreateObjCommand(*state, "outer", pass_on, NULL, NULL);
    assert_eval(*state, "proc inner {x} {inner}; outer word", TCL_ERROR,
                "wrong # args: should be \"outer word x\"");
    assert_eval(*state, "outer word 1", TCL_ERROR, "wrong # args: should be \"inner x\"");
    assert_eval(*state, "inner", TCL_ERROR, "wrong # args: should be \"inner x\"");
}

static void a_namespace_shows_its_tables(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_Namespace *global, *found;
    assert_int_equal(TclGetNamespaceFromObj(interp, word(interp, "::"), &global), TCL_OK);
    assert_ptr_equal(global, Tcl_GetGlobalNamespace(interp));
    assert_int_equal(TclGetNamespaceFromObj(interp, word(interp, "none"), &found), TCL_ERROR);
    assert_error(interp, "namespace \"none\" not found in \"::\"", "TCL LOOKUP NAMESPACE none");

    Tcl_HashTable *commands = TclGetNamespaceCommandTable(global);
    assert_eval(interp, "llength [info commands]", TCL_OK,
                Tcl_GetString(
                    Tcl_SetVar2Ex(interp, "count", NULL, Tcl_NewIntObj(commands->numEntries), 0)));
    ClientData command = Tcl_GetHashValue(Tcl_FindHashEntry(commands, "lsort"));
    assert_ptr_equal(command, Tcl_FindCommand(interp, "lsort", NULL, 0));
    found = Tcl_GetHashValue(Tcl_FindHashEntry(TclGetNamespaceChildTable(global), "tcl"));
    assert_string_equal(found->fullName, "::tcl");
}

static int do_nothing(Tcl_Interp *interp UNUSED)
{
    return TCL_OK;
}

static void an_interpreter_is_asked_and_mended(void **state)
{
    Tcl_Interp *interp = *state;
    assert_eval(interp, "interp create child", TCL_OK, "child");
    Tcl_StaticPackage(Tcl_GetSlave(interp, "child"), "Loom", do_nothing, NULL);
    const char *const targets[][2] = {{NULL, "{{} Loom}"}, {"child", "{{} Loom}"}, {"", ""}};
    for (size_t i = 0; i < COUNT(targets); i++) {
        assert_int_equal(TclGetLoadedPackages(interp, targets[i][0]), TCL_OK);
        assert_result(interp, targets[i][1]);
    }
    assert_int_equal(TclGetLoadedPackages(interp, "none"), TCL_ERROR);

    char *scratch = TclStackAlloc(interp, 1000);
    memset(scratch, 'x', 1000);
    assert_eval(interp, "interp delete child; rename interp {}", TCL_OK, "");
    assert_int_equal(scratch[999], 'x');
    TclStackFree(interp, scratch);
#ifdef HEDDLE /* stock Tcl would lose its record of the interpreter's children */
    assert_int_equal(TclInterpInit(interp), TCL_OK);
    assert_eval(interp, "interp exists {}", TCL_OK, "1");
#endif
}

static void descendants_are_cancelled(void **state)
{
    enum { CANCELED = 0x1000 };
    Tcl_Interp *interp = *state;
    assert_eval(interp, "interp create a; interp create {a b}", TCL_OK, "a b");
    Tcl_Interp *child = Tcl_GetSlave(interp, "a"), *grandchild = Tcl_GetSlave(interp, "a b");
    TclSetSlaveCancelFlags(interp, CANCELED, 0);
    assert_int_equal(Tcl_Canceled(interp, 0), TCL_OK);
    assert_int_equal(TclResetCancellation(child, 0), TCL_OK);
    assert_int_equal(Tcl_Canceled(child, 0), TCL_OK);
    assert_int_equal(Tcl_Canceled(grandchild, TCL_LEAVE_ERR_MSG), TCL_ERROR);
    assert_result(grandchild, "eval canceled");

    TclSetSlaveCancelFlags(interp, CANCELED | TCL_CANCEL_UNWIND, 0);
    assert_int_equal(Tcl_Canceled(child, TCL_CANCEL_UNWIND), TCL_ERROR);
    TclSetSlaveCancelFlags(interp, 0, 1);
    assert_eval(interp, "interp eval {a b} {list fine}", TCL_OK, "fine");
}

static int name_defined(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                        Tcl_Obj *const objv[] UNUSED)
{
    Tcl_Object object = PRIVATE_OO(interp, 0, TclOOGetDefineCmdContext)(interp);
    if (!object)
        return TCL_ERROR;
    Tcl_SetVar2Ex(interp, "::defined", NULL, Tcl_GetObjectName(interp, object), 0);
    return TCL_OK;
}

typedef struct Invocation {
    Tcl_Class first;
    int scope;
} Invocation;

static int start_invocation(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    const Invocation *how = data;
    Tcl_Object object = Tcl_GetObjectFromObj(interp, objv[0]);
    return PRIVATE_OO(interp, 11, TclOOInvokeObject)(interp, object, how->first, how->scope, objc,
                                                     objv);
}

/* Stock Tcl only schedules the method, as the Tcl_NR functions do. */
static int invoke(Tcl_Interp *interp, Invocation how)
{
    Tcl_Obj *words[] = {word(interp, "it"), word(interp, "M")};
    return Tcl_NRCallObjProc(interp, start_invocation, &how, 2, words);
}

static void objects_are_defined_and_invoked(void **state)
{
    enum { PUBLIC = 1, ANY = 2 };
    Tcl_Interp *interp = *state;
#ifndef HEDDLE
    assert_true((Tcl_InitStubs)(interp, "8.6", 0) && (TclOOInitializeStubs)(interp, TCLOO_VERSION));
#endif
    Tcl_CreateObjCommand(interp, "which", name_defined, NULL, NULL);
    assert_eval(interp,
                "oo::class create Base {method M {} {return base}};"
                "oo::class create Heir {superclass Base; which; method M {} {list heir [next]}};"
                "Heir create it; set defined",
                TCL_OK, "::Heir");
    assert_int_equal(Tcl_Eval(interp, "which"), TCL_ERROR);

    assert_int_equal(invoke(interp, (Invocation){NULL, ANY}), TCL_OK);
    assert_result(interp, "heir base");
    Tcl_Class base = Tcl_GetObjectAsClass(Tcl_GetObjectFromObj(interp, word(interp, "Base")));
    assert_int_equal(invoke(interp, (Invocation){base, ANY}), TCL_OK);
    assert_result(interp, "base");
    assert_int_equal(invoke(interp, (Invocation){NULL, PUBLIC}), TCL_ERROR);
    assert_result(interp, "unknown method \"M\": must be destroy");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(a_host_enters_a_namespace),
        INTERP_TEST(a_procedures_frame_has_locals),
        INTERP_TEST(a_variable_is_used_by_its_handle),
#ifdef HEDDLE
        INTERP_TEST(a_handle_gives_no_value_that_is_too_large_for_the_limit),
#endif
        INTERP_TEST(tcls_own_variables_are_made_again),
        INTERP_TEST(commands_are_renamed_and_followed),
        INTERP_TEST(a_commands_procedure_is_called),
        INTERP_TEST(a_hidden_command_is_invoked),
        INTERP_TEST(a_usage_shows_the_call_as_it_was_written),
        INTERP_TEST(a_namespace_shows_its_tables),
        INTERP_TEST(an_interpreter_is_asked_and_mended),
        INTERP_TEST(descendants_are_cancelled),
        INTERP_TEST(objects_are_defined_and_invoked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Commands, namespaces and ensembles. */
#define USE_INTERP_RESULT
#include "support.h"

#pragma GCC diagnostic ignored "-Wdeprecated-declarations" /* stock's word for `result` */

static int count_words(ClientData data UNUSED, Tcl_Interp *interp, int objc,
                       Tcl_Obj *const objv[] UNUSED)
{
    Tcl_SetObjResult(interp, Tcl_NewIntObj(objc));
    return TCL_OK;
}

static int last_word(ClientData data UNUSED, Tcl_Interp *interp, int argc, const char *argv[])
{
    assert_null(argv[argc]);
    memcpy(interp->result, argv[argc - 1], strlen(argv[argc - 1]) + 1);
    return TCL_OK;
}

static void count_deletion(ClientData count)
{
    ++*(int *)count;
}

static void commands_are_created_replaced_and_deleted(void **state)
{
    Tcl_Interp *interp = *state;
    int deletions = 0;
    Tcl_CreateObjCommand(interp, "c", count_words, &deletions, count_deletion);
    assert_eval(interp, "c a b", TCL_OK, "3");
    Tcl_Command token = Tcl_CreateCommand(interp, "c", last_word, &deletions, count_deletion);
    assert_int_equal(deletions, 1);
    assert_eval(interp, "list [c a b] [rename c n::d]", TCL_OK, "b {}");
    assert_string_equal(Tcl_GetCommandName(interp, token), "d");
    Tcl_Obj *name = Tcl_NewObj();
    Tcl_GetCommandFullName(interp, token, name);
    assert_string_equal(Tcl_GetString(name), "::n::d");
    assert_ptr_equal(Tcl_GetCommandFromObj(interp, name), token);
    assert_int_equal(Tcl_DeleteCommand(interp, "c"), -1);
    assert_int_equal(Tcl_DeleteCommandFromToken(interp, token), 0);
    assert_int_equal(deletions, 2);
    assert_null(Tcl_GetCommandFromObj(interp, name));
    Tcl_DecrRefCount(name);
}

static void a_command_of_strings_gains_a_procedure_of_values(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_Command token = Tcl_CreateCommand(interp, "c", last_word, NULL, NULL);
    Tcl_CmdInfo info;
    assert_true(Tcl_GetCommandInfo(interp, "c", &info));
    assert_false(info.isNativeObjectProc);
    assert_ptr_equal(Tcl_CreateObjCommand(interp, "c", count_words, NULL, NULL), token);
    assert_true(Tcl_GetCommandInfoFromToken(token, &info));
    assert_true(info.isNativeObjectProc && info.proc == last_word && info.objProc == count_words);
    assert_eval(interp, "c x", TCL_OK, "2");
}

static int delete_self(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                       Tcl_Obj *const objv[])
{
    Tcl_SetObjResult(interp, Tcl_NewIntObj(Tcl_DeleteCommand(interp, Tcl_GetString(objv[0]))));
    return TCL_OK;
}

static void delete_again(ClientData interp)
{
    Tcl_DeleteCommand(interp, "once");
}

static void a_command_may_delete_itself(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_CreateObjCommand(interp, "once", delete_self, interp, delete_again);
    assert_eval(interp, "list [once] [info commands once]", TCL_OK, "0 {}");
}

static void any_command_can_be_called_through_its_info(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_CmdInfo info;
    assert_false(Tcl_GetCommandInfo(interp, "missing", &info));
    assert_true(Tcl_GetCommandInfo(interp, "set", &info));
    assert_ptr_equal(info.namespacePtr, Tcl_GetGlobalNamespace(interp));
    assert_int_equal(info.proc(info.clientData, interp, 3, (const char *[]){"set", "x", "1", NULL}),
                     TCL_OK);
    assert_result(interp, "1");
}

static void changing_a_built_in_reaches_compiled_code(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_CmdInfo info;
    assert_eval(interp, "proc p {} {q}; proc q {} {llength {a b c}}; p", TCL_OK, "3");
    Tcl_GetCommandInfo(interp, "llength", &info);
    info.objProc = count_words;
    assert_true(Tcl_SetCommandInfo(interp, "llength", &info));
    assert_eval(interp, "llength {a b c}", TCL_OK, "2");
#ifdef HEDDLE
    assert_eval(interp, "p", TCL_OK, "2");
#endif
    assert_false(Tcl_SetCommandInfo(interp, "missing", &info));
}

static void namespaces_are_created_found_and_deleted(void **state)
{
    Tcl_Interp *interp = *state;
    int deletions = 0;
    Tcl_Namespace *ns = Tcl_CreateNamespace(interp, "a::b", &deletions, count_deletion);
    assert_string_equal(ns->fullName, "::a::b");
    assert_string_equal(ns->parentPtr->name, "a");
    assert_ptr_equal(Tcl_GetCurrentNamespace(interp), ns->parentPtr->parentPtr);
    assert_null(Tcl_CreateNamespace(interp, "::a", NULL, NULL));
    assert_result(interp, "can't create namespace \"::a\": already exists");
    assert_ptr_equal(Tcl_FindNamespace(interp, "b", ns->parentPtr, 0), ns);
    assert_null(Tcl_FindNamespace(interp, "b", ns->parentPtr, TCL_GLOBAL_ONLY | TCL_LEAVE_ERR_MSG));
    assert_result(interp, "unknown namespace \"b\"");

    Tcl_Command command = Tcl_CreateObjCommand(interp, "a::b::c", count_words, NULL, NULL);
    assert_ptr_equal(Tcl_FindCommand(interp, "c", ns, 0), command);
    assert_non_null(Tcl_FindCommand(interp, "set", ns, 0));
    assert_null(Tcl_FindCommand(interp, "set", ns, TCL_NAMESPACE_ONLY));
    assert_null(Tcl_FindCommand(interp, "c", ns, TCL_GLOBAL_ONLY));
    Tcl_DeleteNamespace(ns->parentPtr);
    assert_int_equal(deletions, 1);
    assert_eval(interp, "namespace exists a", TCL_OK, "0");
}

static void commands_are_exported_and_imported(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_Namespace *ns = Tcl_CreateNamespace(interp, "n", NULL, NULL);
    Tcl_CreateObjCommand(interp, "n::count", count_words, NULL, NULL);
    assert_int_equal(Tcl_Export(interp, ns, "x", 0), TCL_OK);
    assert_int_equal(Tcl_Export(interp, ns, "c*", 1), TCL_OK);
    Tcl_Obj *list = Tcl_NewObj();
    assert_int_equal(Tcl_AppendExportList(interp, ns, list), TCL_OK);
    assert_string_equal(Tcl_GetString(list), "c*");
    Tcl_DecrRefCount(list);
    assert_int_equal(Tcl_Import(interp, NULL, "n::*", 0), TCL_OK);
    assert_eval(interp, "count", TCL_OK, "1");
    assert_int_equal(Tcl_ForgetImport(interp, NULL, "n::*"), TCL_OK);
    assert_eval(interp, "info commands count", TCL_OK, "");

    assert_null(Tcl_GetNamespaceUnknownHandler(interp, ns));
    assert_int_equal(Tcl_SetNamespaceUnknownHandler(interp, ns, Tcl_NewStringObj("count", -1)),
                     TCL_OK);
    assert_string_equal(Tcl_GetString(Tcl_GetNamespaceUnknownHandler(interp, ns)), "count");
    assert_eval(interp, "namespace eval n {missing x}", TCL_OK, "3");
}

static void ensembles_are_configured(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_Namespace *ns = Tcl_CreateNamespace(interp, "n", NULL, NULL), *found;
    Tcl_Command token = Tcl_CreateEnsemble(interp, "::e", ns, 0);
    assert_true(Tcl_IsEnsemble(token));
    assert_int_equal(Tcl_SetEnsembleMappingDict(
                         interp, token, Tcl_NewStringObj("one {::list 1} two {::list 2}", -1)),
                     TCL_OK);
    assert_eval(interp, "e o", TCL_ERROR, "unknown subcommand \"o\": must be one, or two");
    Tcl_SetEnsembleFlags(interp, token, TCL_ENSEMBLE_PREFIX);
    Tcl_SetEnsembleParameterList(interp, token, Tcl_NewStringObj("p", -1));
    Tcl_SetEnsembleSubcommandList(interp, token, Tcl_NewStringObj("one", -1));
    Tcl_SetEnsembleUnknownHandler(interp, token,
                                  Tcl_NewStringObj("::apply {args {list ::list ?}}", -1));
    assert_eval(interp, "list [e x o y] [e x two y]", TCL_OK, "{1 x y} {? x y}");

    Tcl_Obj *value;
    int flags;
    Tcl_GetEnsembleFlags(interp, token, &flags);
    assert_int_equal(flags & TCL_ENSEMBLE_PREFIX, TCL_ENSEMBLE_PREFIX);
    Tcl_GetEnsembleNamespace(interp, token, &found);
    assert_ptr_equal(found, ns);
    Tcl_GetEnsembleParameterList(interp, token, &value);
    assert_string_equal(Tcl_GetString(value), "p");
    Tcl_GetEnsembleSubcommandList(interp, token, &value);
    assert_string_equal(Tcl_GetString(value), "one");
    Tcl_SetEnsembleUnknownHandler(interp, token, NULL);
    Tcl_GetEnsembleUnknownHandler(interp, token, &value);
    assert_null(value);

    value = Tcl_NewStringObj("one list", -1);
    assert_int_equal(Tcl_SetEnsembleMappingDict(interp, token, value), TCL_ERROR);
    assert_result(interp, "ensemble target is not a fully-qualified command");
    Tcl_DecrRefCount(value);
}

static void built_in_ensembles_are_ensembles(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_Obj *name = Tcl_NewStringObj("info", -1), *map;
    Tcl_IncrRefCount(name);
    assert_int_equal(Tcl_GetEnsembleMappingDict(interp, Tcl_FindEnsemble(interp, name, 0), &map),
                     TCL_OK);
    assert_non_null(strstr(Tcl_GetString(map), "exists ::tcl::info::exists"));
    Tcl_SetStringObj(name, "set", -1);
    assert_null(Tcl_FindEnsemble(interp, name, TCL_LEAVE_ERR_MSG));
    assert_result(interp, "\"set\" is not an ensemble command");
    assert_false(Tcl_IsEnsemble(Tcl_GetCommandFromObj(interp, name)));
    assert_int_equal(Tcl_GetEnsembleMappingDict(interp, Tcl_GetCommandFromObj(interp, name), &map),
                     TCL_ERROR);
    assert_result(interp, "command is not an ensemble");
    Tcl_DecrRefCount(name);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(commands_are_created_replaced_and_deleted),
        INTERP_TEST(a_command_of_strings_gains_a_procedure_of_values),
        INTERP_TEST(a_command_may_delete_itself),
        INTERP_TEST(any_command_can_be_called_through_its_info),
        INTERP_TEST(changing_a_built_in_reaches_compiled_code),
        INTERP_TEST(namespaces_are_created_found_and_deleted),
        INTERP_TEST(commands_are_exported_and_imported),
        INTERP_TEST(ensembles_are_configured),
        INTERP_TEST(built_in_ensembles_are_ensembles),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Children, aliases, associated data, packages and history. */
#include "support.h"

static char trail[64];

static void note_deletion(ClientData mark, Tcl_Interp *interp)
{
    size_t length = strlen(trail);
    trail[length] = *(const char *)mark;
    trail[length + 1] = Tcl_InterpDeleted(interp) ? '!' : '.';
    trail[length + 2] = '\0';
}

static void associated_data(void **state UNUSED)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_InterpDeleteProc *proc = NULL;
    Tcl_SetAssocData(interp, "key", note_deletion, "x");
    Tcl_SetAssocData(interp, "key", note_deletion, "a");
    assert_string_equal(Tcl_GetAssocData(interp, "key", &proc), "a");
    assert_true(proc == note_deletion);
    assert_null(Tcl_GetAssocData(interp, "other", NULL));
    Tcl_DeleteAssocData(interp, "key");
    assert_null(Tcl_GetAssocData(interp, "key", NULL));

    char *withdrawn = "y";
    Tcl_CallWhenDeleted(interp, note_deletion, withdrawn);
    Tcl_CallWhenDeleted(interp, note_deletion, "b");
    Tcl_DontCallWhenDeleted(interp, note_deletion, withdrawn);
    Tcl_DeleteInterp(interp);
    assert_string_equal(trail, "a.b!");
}

static void children(void **state)
{
    Tcl_Interp *interp = *state, *child = Tcl_CreateSlave(interp, "a", 1);
    Tcl_Interp *grandchild = Tcl_CreateSlave(interp, "a b", 0);
    assert_ptr_equal(Tcl_GetSlave(interp, "a b"), grandchild);
    assert_ptr_equal(Tcl_GetMaster(grandchild), child);
    assert_null(Tcl_GetMaster(interp));
    assert_true(Tcl_IsSafe(grandchild));
    assert_int_equal(Tcl_GetInterpPath(interp, grandchild), TCL_OK);
    assert_result(interp, "a b");
    assert_int_equal(Tcl_GetInterpPath(child, interp), TCL_ERROR);
    assert_null(Tcl_CreateSlave(interp, "a", 0));
    Tcl_DeleteInterp(child);
    assert_eval(interp, "list [interp children] [info commands a]", TCL_OK, "{} {}");
}

static void aliases(void **state)
{
    Tcl_Interp *interp = *state, *other = Tcl_CreateInterp(), *target;
    const char *first[] = {"x y"}, *command, **strings;
    Tcl_Obj *word = Tcl_NewIntObj(7), **words;
    int count;
    assert_int_equal(Tcl_CreateAlias(interp, "a", other, "list", 1, first), TCL_OK);
    assert_int_equal(Tcl_CreateAliasObj(interp, "b", other, "concat", 1, &word), TCL_OK);
    assert_eval(interp, "a [b 8]", TCL_OK, "{x y} {7 8}");
    assert_int_equal(Tcl_GetAlias(interp, "a", &target, &command, &count, &strings), TCL_OK);
    assert_ptr_equal(target, other);
    assert_string_equal(command, "list");
    assert_string_equal(strings[count - 1], "x y");
    Tcl_Free((char *)strings);
    assert_int_equal(Tcl_GetAliasObj(interp, "b", NULL, NULL, &count, &words), TCL_OK);
    assert_ptr_equal(words[count - 1], word);
    Tcl_DeleteInterp(other);
    assert_int_equal(Tcl_GetAliasObj(interp, "b", NULL, NULL, NULL, NULL), TCL_ERROR);
    assert_result(interp, "alias \"b\" not found");
}

static void made_safe(void **state)
{
    Tcl_Interp *interp = *state;
    assert_eval(interp, "info exists env(PATH)", TCL_OK, "1");
    assert_int_equal(Tcl_MakeSafe(interp), TCL_OK);
    assert_eval(interp, "list [info exists env] [info exists tcl_platform(os)]", TCL_OK, "0 0");
    assert_eval(interp, "pwd", TCL_ERROR, "invalid command name \"pwd\"");
    assert_int_equal(Tcl_HideCommand(interp, "list", "token"), TCL_OK);
    assert_int_equal(Tcl_ExposeCommand(interp, "token", "row"), TCL_OK);
    assert_eval(interp, "row [info commands list]", TCL_OK, "{}");
}

static void initialisation(void **state)
{
    Tcl_Interp *interp = *state;
    assert_eval(interp, "list [info procs] [info globals auto_*] [package unknown]", TCL_OK,
                "{} {} {}");
    Tcl_SetVar(interp, "auto_path", "/mine", 0);
    assert_int_equal(Tcl_Init(interp), TCL_OK);
    assert_eval(interp,
                "list [info procs unk*] [lindex $auto_path 0] [expr {$tcl_library in $auto_path}]",
                TCL_OK, "unknown /mine 1");
    assert_int_equal(Tcl_RecordAndEval(interp, "set x 1", 0), TCL_OK);
    assert_int_equal(Tcl_RecordAndEvalObj(interp, Tcl_NewStringObj("set x 2", -1), TCL_NO_EVAL),
                     TCL_OK);
    assert_eval(interp, "list $x [history event 1] [history event 2]", TCL_OK,
                "1 {set x 1} {set x 2}");
}

static void packages(void **state)
{
    Tcl_Interp *interp = *state;
    void *data = NULL;
    assert_int_equal(Tcl_PkgProvideEx(interp, "p", "1.2", trail), TCL_OK);
    assert_int_equal(Tcl_PkgProvide(interp, "p", "1.3"), TCL_ERROR);
    assert_string_equal(Tcl_PkgRequireEx(interp, "p", "1", 0, (void *)&data), "1.2");
    assert_ptr_equal(data, trail);
    assert_null(Tcl_PkgRequire(interp, "p", "1", 1));
    assert_result(interp, "version conflict for package \"p\": have 1.2, need exactly 1");

    assert_eval(interp, "package ifneeded q 3 {package provide q 3}", TCL_OK, "");
    assert_null(Tcl_PkgPresent(interp, "q", "3", 0));
    assert_result(interp, "package q 3 is not present");
    Tcl_Obj *requirement = Tcl_NewStringObj("2-4", -1);
    Tcl_IncrRefCount(requirement);
    assert_int_equal(Tcl_PkgRequireProc(interp, "q", 1, &requirement, NULL), TCL_OK);
    Tcl_DecrRefCount(requirement);
    assert_string_equal(Tcl_PkgPresentEx(interp, "q", NULL, 0, (void *)&data), "3");
    assert_null(data);
    assert_string_equal(Tcl_PkgInitStubsCheck(interp, "8.6", 1), TCL_PATCH_LEVEL);
    assert_null(Tcl_PkgInitStubsCheck(interp, "9.0", 0));
}

static void configuration(void **state)
{
    static const Tcl_Config settings[] = {{"drink", "caf\xe9"}, {NULL, NULL}};
    Tcl_RegisterConfig(*state, "menu", settings, "iso8859-1");
    assert_eval(*state, "list [menu::pkgconfig list] [menu::pkgconfig get drink]", TCL_OK,
                "drink caf\xc3\xa9");
    int major, minor;
    Tcl_GetVersion(&major, &minor, NULL, NULL);
    assert_int_equal(major * 10 + minor, 86);
    Tcl_FindExecutable("/bin/sh");
    assert_string_equal(Tcl_GetNameOfExecutable(), "/bin/sh");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(associated_data), INTERP_TEST(children),       INTERP_TEST(aliases),
        INTERP_TEST(made_safe),       INTERP_TEST(initialisation), INTERP_TEST(packages),
        INTERP_TEST(configuration),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Static extensions, shared objects and the stub table. tests/project/extension.sh has the rest. */
#include "support.h"

static int count_loads(Tcl_Interp *interp)
{
    return Tcl_Eval(interp, "incr ::loads");
}

static int fail_to_load(Tcl_Interp *interp)
{
    return Tcl_Eval(interp, "error broken");
}

static void a_static_extension_is_loaded_once_in_each_interpreter(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_StaticPackage(NULL, "Counter", count_loads, NULL);
    Tcl_StaticPackage(NULL, "Broken", fail_to_load, NULL);
    Tcl_StaticPackage(interp, "Present", fail_to_load, NULL);
    assert_eval(interp, "load {} counter; load {} Counter; load {} Present; set loads", TCL_OK,
                "1");
    assert_eval(interp, "interp create c; load {} Counter c; c eval {set loads}", TCL_OK, "1");
    assert_eval(interp, "load {} Broken c", TCL_ERROR, "broken");
    assert_eval(interp, "interp create -safe s; load {} Counter s", TCL_ERROR,
                "can't use package in a safe interpreter: no Counter_SafeInit procedure");
    assert_eval(interp, "s eval {load {} Counter}", TCL_ERROR, "invalid command name \"load\"");
    assert_eval(interp, "list [info loaded {}] [llength [info loaded]]", TCL_OK,
                "{{{} Counter} {{} Present}} 3");
}

static void a_host_opens_a_shared_object(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_Obj *name = Tcl_NewStringObj("libz.so.1", -1);
    Tcl_IncrRefCount(name);
    Tcl_LoadHandle handle;
    const char *(*version)(void) = NULL;
    assert_int_equal(
        Tcl_LoadFile(interp, name, (const char *[]){"zlibVersion", NULL}, 0, &version, &handle),
        TCL_OK);
    assert_int_equal(version()[0], '1');
    assert_non_null(Tcl_FindSymbol(interp, handle, "inflate"));
    assert_null(Tcl_FindSymbol(interp, handle, "missing"));
    assert_non_null(strstr(Tcl_GetStringResult(interp), "cannot find symbol \"missing\""));
    assert_int_equal(Tcl_FSUnloadFile(interp, handle), TCL_OK);
    assert_int_equal(
        Tcl_LoadFile(interp, name, (const char *[]){"missing", NULL}, 0, &version, &handle),
        TCL_ERROR);
    Tcl_DecrRefCount(name);
}

#ifdef HEDDLE
static void assert_full(Tcl_Interp *interp, const char *package, size_t slots)
{
    const struct {
        int magic;
        const void *hooks, *slots[];
    } *table = NULL;
    assert_non_null(Tcl_PkgRequireEx(interp, package, NULL, 0, &table));
    assert_int_equal(table->magic, TCL_STUB_MAGIC);
    for (size_t i = 0; i < slots; i++)
        assert_non_null(table->slots[i]);
}

static void a_copy_has_loaded_what_its_model_had(void **state)
{
    Tcl_StaticPackage(NULL, "Counter", count_loads, NULL);
    assert_eval(*state, "load {} Counter; set loads", TCL_OK, "1");
    Heddle_Blueprint *blueprint = Heddle_NewBlueprint(*state);
    Tcl_Interp *copy = Heddle_CreateInterpFrom(blueprint);
    assert_eval(copy, "list $loads [info loaded {}]", TCL_OK, "1 {{{} Counter}}");
    Tcl_DeleteInterp(copy);
    Heddle_ReleaseBlueprint(blueprint);
}

static void a_copy_has_loaded_thread_if_its_model_had(void **state)
{
    assert_eval(*state, "load {} Thread", TCL_OK, "");
    Heddle_Blueprint *blueprint = Heddle_NewBlueprint(*state);
    Tcl_Interp *copy = Heddle_CreateInterpFrom(blueprint);
    assert_eval(copy, "info loaded {}", TCL_OK, "{{} Thread}");
    Tcl_DeleteInterp(copy);
    Heddle_ReleaseBlueprint(blueprint);
}

static void no_stub_slot_is_empty(void **state)
{
    assert_full(*state, "Tcl", 684);
    assert_full(*state, "TclOO", 35);
    assert_full(*state, "tcl::tommath", 81);
}

typedef const struct Table {
    int magic;
    const struct Table *const *hooks;
    void (*slots[])(void);
} Table;

static Table *table_of(Tcl_Interp *interp, const char *package)
{
    Table *table = NULL;
    Tcl_PkgRequireEx(interp, package, NULL, 0, &table);
    return table;
}

static void (*lacking)(void);

static int call_lacking(Tcl_Interp *interp UNUSED)
{
    lacking();
    return TCL_OK;
}

static void an_unsupported_call_fails_the_load(void **state)
{
    Table *tcl = table_of(*state, "Tcl"), *oo = table_of(*state, "TclOO");
    const struct {
        void (*function)(void);
        const char *name;
    } cases[] = {
        {tcl->hooks[1]->slots[111], "Tcl_AddInterpResolvers (slot 111 of TclIntStubs)"},
        {tcl->hooks[1]->slots[299], "a private function of another Tcl than 8.6 (a reserved slot)"},
        {tcl->hooks[2]->slots[4], "TclpCreateProcess (slot 4 of TclIntPlatStubs)"},
        {oo->hooks[0]->slots[8], "TclOONewForwardInstanceMethod (slot 8 of TclOOIntStubs)"},
        {tcl->slots[650], "a function of another Tcl than 8.6 (a reserved slot)"},
    };
    Tcl_StaticPackage(NULL, "Lacking", call_lacking, NULL);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char expected[200];
        snprintf(expected, sizeof expected, "an extension called %s, which Heddle does not support",
                 cases[i].name);
        lacking = cases[i].function;
        assert_eval(*state, "apply {{} {load {} Lacking}}", TCL_ERROR, expected);
        assert_eval(*state, "list $errorCode [info loaded {}]", TCL_OK, "{HEDDLE UNSUPPORTED} {}");
    }
    assert_ptr_equal(tcl->hooks[1]->slots[113], Tcl_CreateNamespace);
}
#endif

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(a_static_extension_is_loaded_once_in_each_interpreter),
        INTERP_TEST(a_host_opens_a_shared_object),
#ifdef HEDDLE
        INTERP_TEST(a_copy_has_loaded_what_its_model_had),
        INTERP_TEST(a_copy_has_loaded_thread_if_its_model_had),
        INTERP_TEST(no_stub_slot_is_empty),
        INTERP_TEST(an_unsupported_call_fails_the_load),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

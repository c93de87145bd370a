/* Blueprints from C: a host's own commands, versions, and many threads at once. */
#include "support.h"
#include <heddle.h>

#include <pthread.h>
#include <stdatomic.h>

static atomic_int deletions;

static int answer(ClientData text, Tcl_Interp *interp, int objc UNUSED,
                  Tcl_Obj *const objv[] UNUSED)
{
    Tcl_SetObjResult(interp, Tcl_NewStringObj(text, -1));
    return TCL_OK;
}

static int answer_with_strings(ClientData text, Tcl_Interp *interp, int argc UNUSED,
                               const char *argv[])
{
    Tcl_AppendResult(interp, text, argv[1], (char *)NULL);
    return TCL_OK;
}

static void count_deletion(ClientData data UNUSED)
{
    deletions++;
}

static Tcl_Interp *copy_of(Tcl_Interp *model)
{
    Heddle_Blueprint *blueprint = Heddle_NewBlueprint(model);
    assert_result(model, "");
    Tcl_Interp *copy = Heddle_CreateInterpFrom(blueprint);
    Heddle_ReleaseBlueprint(blueprint);
    return copy;
}

static void commands_must_be_declared_shareable(void **state)
{
    Tcl_Interp *model = *state;
    Tcl_Command command = Tcl_CreateObjCommand(model, "app::ask", answer, "yes", count_deletion);
    assert_null(Heddle_NewBlueprint(model));
    assert_result(model, "can't freeze command \"::app::ask\": it is written in C, and has not "
                         "been declared shareable");
    assert_int_equal(Heddle_ShareCommand(model, command), TCL_OK);
    Heddle_ShareCommand(model, Tcl_CreateCommand(model, "old", answer_with_strings, "re", NULL));
    Tcl_Interp *copy = copy_of(model), *second = copy_of(copy);
    assert_eval(second, "list [app::ask] [old do]", TCL_OK, "yes redo");
    deletions = 0;
    Tcl_DeleteInterp(copy);
    Tcl_DeleteInterp(second);
    assert_int_equal(deletions, 0);
}

static int count_up(ClientData counter, Tcl_Interp *interp, int objc UNUSED,
                    Tcl_Obj *const objv[] UNUSED)
{
    Tcl_SetObjResult(interp, Tcl_NewIntObj(++*(int *)counter));
    return TCL_OK;
}

static int add_counter(void *is_broken, Tcl_Interp *interp)
{
    if (*(int *)is_broken)
        return Tcl_Eval(interp, "error broken");
    int *counter = calloc(1, sizeof *counter);
    Tcl_CreateObjCommand(interp, "ext::count", count_up, counter, free);
    Tcl_SetAssocData(interp, "counter", NULL, counter);
    return Tcl_LinkVar(interp, "counter", (char *)counter, TCL_LINK_INT);
}

static void initializers_run_in_each_copy(void **state)
{
    Tcl_Interp *model = *state;
    int is_broken = 0;
    assert_int_equal(Heddle_AddInitializer(model, add_counter, &is_broken), TCL_OK);
    assert_eval(
        model,
        "namespace eval ext {namespace export count}; namespace import ext::count; count; count",
        TCL_OK, "2");
    Tcl_Interp *copy = copy_of(model), *second = copy_of(copy);
    assert_eval(copy, "list [count] [ext::count] $counter", TCL_OK, "1 2 2");
    assert_eval(second, "list [count] $counter", TCL_OK, "1 1");
    Tcl_DeleteInterp(copy);
    Tcl_DeleteInterp(second);

    is_broken = 1;
    assert_null(copy_of(model));
    assert_eval(model, "rename ext::count other", TCL_OK, "");
    assert_null(Heddle_NewBlueprint(model));
    assert_result(model, "can't freeze command \"::ext::count\": an initializer made it, and it "
                         "has since been renamed, hidden or deleted");
}

static int run_script(void *script, Tcl_Interp *interp)
{
    const char *text = *(const char **)script;
    if (!text)
        Tcl_DeleteInterp(interp);
    return text ? Tcl_Eval(interp, text) : TCL_OK;
}

static void assert_failure(Heddle_Blueprint *blueprint, const char *expected)
{
    Tcl_Obj *error;
    assert_null(Heddle_CreateInterpFromEx(blueprint, &error));
    assert_string_equal(Tcl_GetString(error), expected);
    Tcl_DecrRefCount(error);
    assert_null(Heddle_CreateInterpFromEx(blueprint, NULL));
}

static void a_host_learns_why_an_initializer_failed(void **state)
{
    const char *script = "";
    assert_int_equal(Heddle_AddInitializer(*state, run_script, &script), TCL_OK);
    Heddle_Blueprint *blueprint = Heddle_NewBlueprint(*state);
    Tcl_Obj *error = Tcl_GetObjResult(*state);
    Tcl_Interp *copy = Heddle_CreateInterpFromEx(blueprint, &error);
    assert_non_null(copy);
    assert_null(error);
    Tcl_DeleteInterp(copy);
    script = "error {no database}";
    assert_failure(blueprint, "an initializer failed: no database\n    while executing\n"
                              "\"error {no database}\"");
    script = NULL;
    assert_failure(blueprint, "an initializer failed: it deleted the interpreter");
    Heddle_ReleaseBlueprint(blueprint);
}

static void a_link_to_c_is_refused(void **state)
{
    static int number;
    Tcl_LinkVar(*state, "number", (char *)&number, TCL_LINK_INT);
    assert_null(Heddle_NewBlueprint(*state));
    assert_result(*state, "can't freeze variable \"::number\": it is linked to C, or has a trace "
                          "that is written in C");
}

static void associated_data_is_refused(void **state)
{
    Tcl_Interp *model = *state;
    assert_int_equal(Tcl_Eval(model, "[zlib stream deflate] close"), TCL_OK);
    Tcl_DeleteInterp(copy_of(model));
    Tcl_SetAssocData(model, "session", NULL, model);
    assert_null(Heddle_NewBlueprint(model));
    assert_result(model, "can't freeze associated data \"session\": no initializer made it");
}

static void initialising_a_copy_loses_nothing(void **state)
{
    assert_int_equal(Tcl_Init(*state), TCL_OK);
    assert_eval(*state, "proc f {} {return kept}", TCL_OK, "");
    Tcl_Interp *copy = copy_of(*state);
    assert_int_equal(Tcl_Init(copy), TCL_OK);
    assert_eval(copy, "list [f] [info procs unknown]", TCL_OK, "kept unknown");
    Tcl_DeleteInterp(copy);
}

enum { THREADS = 64, ROUNDS = 12 };

static atomic_int failures;

/* Every version agrees with itself. Now and then a copy becomes the model of the next. */
static void *serve(void *blueprint)
{
    for (int round = 0; round < ROUNDS; round++) {
        Tcl_Interp *copy = Heddle_CreateInterpFrom(blueprint);
        failures +=
            Tcl_Eval(
                copy,
                "list [expr {[app::version] == $app::version}] [tally add] [lappend items x]") !=
                TCL_OK ||
            strcmp(Tcl_GetStringResult(copy), "1 1 {a x}") != 0;
        Tcl_DeleteInterp(copy);
        if (round % 6 != 0)
            continue;
        Tcl_Interp *model = Heddle_CreateInterpFrom(blueprint);
        failures +=
            Tcl_Eval(model, "proc app::version {} [list return [incr app::version]]") != TCL_OK ||
            Heddle_UpdateBlueprint(blueprint, model) != TCL_OK;
        Tcl_DeleteInterp(model);
    }
    return NULL;
}

static void threads_create_run_and_reload(void **state)
{
    assert_eval(*state,
                "namespace eval app {variable version 0; proc version {} {return 0}}; set items a\n"
                "[oo::class create Tally {variable n; method add {} {incr n}}] create tally",
                TCL_OK, "::tally");
    Heddle_Blueprint *blueprint = Heddle_NewBlueprint(*state);
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, serve, blueprint), 0);
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(pthread_join(threads[i], NULL), 0);
    assert_int_equal(failures, 0);
    Tcl_Interp *last = Heddle_CreateInterpFrom(blueprint);
    Heddle_ReleaseBlueprint(blueprint);
    assert_eval(last, "expr {[app::version] >= 2}", TCL_OK, "1");
    Tcl_DeleteInterp(last);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(commands_must_be_declared_shareable),
        INTERP_TEST(initializers_run_in_each_copy),
        INTERP_TEST(a_host_learns_why_an_initializer_failed),
        INTERP_TEST(a_link_to_c_is_refused),
        INTERP_TEST(associated_data_is_refused),
        INTERP_TEST(initialising_a_copy_loses_nothing),
        INTERP_TEST(threads_create_run_and_reload),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

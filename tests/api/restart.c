/* Heddle's own: how an extension starts again in a blueprint's copy. */
#include "support.h"
#include <heddle.h>
#include <tclOO.h>

#include <pthread.h>
#include <stdatomic.h>

static atomic_int starts, deletions, states;

static Heddle_Blueprint *freeze(Tcl_Interp *model)
{
    Heddle_Blueprint *blueprint = Heddle_NewBlueprint(model);
    assert_result(model, "");
    assert_non_null(blueprint);
    return blueprint;
}

static Tcl_Interp *copy_of(Tcl_Interp *model)
{
    Heddle_Blueprint *blueprint = freeze(model);
    Tcl_Interp *copy = Heddle_CreateInterpFrom(blueprint);
    Heddle_ReleaseBlueprint(blueprint);
    assert_non_null(copy);
    return copy;
}

/* In a fresh copy, and in a copy of a copy. */
#define assert_in_copies(model, script, expected)                     \
    do {                                                              \
        Tcl_Interp *first = copy_of(model), *middle = copy_of(model); \
        Tcl_Interp *second = copy_of(middle);                         \
        Tcl_DeleteInterp(middle);                                     \
        assert_eval(first, script, TCL_OK, expected);                 \
        assert_eval(second, script, TCL_OK, expected);                \
        Tcl_DeleteInterp(first);                                      \
        Tcl_DeleteInterp(second);                                     \
    } while (0)

#define run(interp, script)                              \
    do {                                                 \
        if (Tcl_Eval(interp, script) != TCL_OK)          \
            fail_msg("%s", Tcl_GetStringResult(interp)); \
    } while (0)

/* Tally: commands and data in C, with scripts around them. */

typedef struct Tally {
    int count;
    Tcl_Command token;
    Tcl_Namespace *ns;
} Tally;

static void free_state(ClientData state, Tcl_Interp *interp UNUSED)
{
    states--;
    free(state);
}

static void *new_state(Tcl_Interp *interp, const char *name, size_t size)
{
    void *state = calloc(1, size);
    states++;
    Tcl_SetAssocData(interp, name, free_state, state);
    return state;
}

static void count_deletion(ClientData data UNUSED)
{
    deletions++;
}

static int tally_next(ClientData data, Tcl_Interp *interp, int objc UNUSED,
                      Tcl_Obj *const objv[] UNUSED)
{
    if (!Tcl_GetAssocData(interp, "tally later", NULL))
        new_state(interp, "tally later", 1);
    Tcl_SetObjResult(interp, Tcl_NewIntObj(++((Tally *)data)->count));
    return TCL_OK;
}

/* Uses the addresses that the start-up kept. */
static int tally_where(ClientData data, Tcl_Interp *interp, int argc UNUSED,
                       const char *argv[] UNUSED)
{
    const Tally *tally = data;
    Tcl_Obj *result = Tcl_NewObj();
    Tcl_GetCommandFullName(interp, tally->token, result);
    Tcl_AppendExportList(interp, tally->ns, result);
    Tcl_SetObjResult(interp, result);
    return TCL_OK;
}

static int tally_init(Tcl_Interp *interp)
{
    starts++;
    Tally *tally = new_state(interp, "tally", sizeof *tally);
    tally->ns = Tcl_CreateNamespace(interp, "::tally", NULL, NULL);
    if (!tally->ns)
        return TCL_ERROR;
    tally->token = Tcl_CreateObjCommand(interp, "::tally::next", tally_next, tally, count_deletion);
    Tcl_CreateCommand(interp, "::tally::where", tally_where, tally, NULL);
    Tcl_PkgProvide(interp, "tally", "1");
    return Tcl_Eval(interp, "if {[info exists ::tally::options]} {error twice}\n"
                            "set ::tally::options {-strict 0}; set ::tally::gone 1\n"
                            "lappend ::loads tally\n"
                            "proc ::tally::greet {} {return stock}\n"
                            "oo::class create ::tally::Box\n"
                            "namespace eval ::tally {namespace export next}\n"
                            "trace add variable ::loads write list\n"
                            "interp alias {} ::tally::add {} ::tcl::mathop::+\n"
                            "::tally::next");
}

static Tcl_Interp *loading(void **state, const char *script)
{
    run(*state, script);
    Tcl_ResetResult(*state);
    starts = deletions = 0;
    return *state;
}

static void frozen_state_wins_over_the_start_up(void **state)
{
    Tcl_Interp *model = loading(state, "load {} Tally\n"
                                       "set tally::options {-strict 1}; unset tally::gone\n"
                                       "proc tally::greet {} {return own}\n"
                                       "oo::define tally::Box method size {} {return 3}\n"
                                       "namespace eval tally {namespace export -clear greet}");
    assert_in_copies(model,
                     "list [tally::next] $tally::options [info exists tally::gone] $loads"
                     " [tally::greet] [[tally::Box new] size] [trace info variable loads]"
                     " [interp aliases] [tally::where] [info loaded {}]",
                     "2 {-strict 1} 0 tally own 3 {{write list}} ::tally::add"
                     " {::tally::next greet} {{{} Tally}}");
}

static void what_the_copy_did_before_the_start_stays(void **state)
{
    Tcl_Interp *model = loading(state, "load {} Tally");
    assert_in_copies(
        model,
        "set tally::options mine; rename tally::greet {}; set seen {}\n"
        "trace add variable loads write {lappend ::seen}\n"
        "rename proc define; catch {error kept}; set before [info cmdcount]\n"
        "list [tally::next] [expr {[info cmdcount] - $before < 5}] $tally::options"
        " [info commands tally::greet] $seen [lindex $errorInfo 0] [info commands proc]",
        "2 1 mine {} {} kept {}");
}

static void an_extension_starts_at_its_first_use(void **state)
{
    Tcl_Interp *copy = copy_of(loading(state, "load {} Tally"));
    assert_eval(copy, "package require tally; tally::greet; lsort [info commands tally::*e*]",
                TCL_OK, "::tally::greet ::tally::next ::tally::where");
    assert_int_equal(starts, 0);
    assert_eval(copy, "tally::next; tally::next", TCL_OK, "3");
    assert_int_equal(starts, 1);
    Tcl_DeleteInterp(copy);
    assert_int_equal(deletions, 1);
}

static void c_that_asks_for_it_starts_it_too(void **state)
{
    Tcl_Interp *model = loading(state, "load {} Tally");
    for (int way = 0; way < 5; way++) {
        Tcl_Interp *copy = copy_of(model);
        Tcl_CmdInfo info;
        if (way == 0)
            assert_non_null(Tcl_GetAssocData(copy, "tally", NULL));
        else if (way == 1)
            assert_true(Tcl_GetCommandInfo(copy, "tally::next", &info) &&
                        info.objProc == tally_next);
        else if (way == 2)
            assert_non_null(Tcl_PkgRequire(copy, "tally", NULL, 0));
        else if (way == 3)
            assert_int_equal(Heddle_Checkpoint(copy), TCL_OK);
        else
            run(copy, "load {} Tally");
        assert_int_equal(starts, way + 1);
        Tcl_DeleteInterp(copy);
    }
}

static void commands_are_where_scripts_have_put_them(void **state)
{
    Tcl_Interp *model =
        loading(state, "load {} Tally; namespace import tally::next\n"
                       "rename tally::next ::other::step; rename tally::where where\n"
                       "interp hide {} where; interp hide {} proc\n"
                       "trace add execution other::step {enter leave} {lappend ::seen}");
    assert_in_copies(model,
                     "list [other::step] [next] [llength $seen] [interp invokehidden {} where]"
                     " [info commands tally::next] [lsort [interp hidden]]",
                     "2 3 12 {::other::step next} {} {proc where}");
    assert_in_copies(model, "rename other::step last; interp invokehidden {} where", "::last next");
    assert_in_copies(model, "coroutine c apply {{} {yield [next]; next}}; c", "3");
}

static void a_deleted_command_is_deleted_again(void **state)
{
    Tcl_Interp *model = loading(state, "load {} Tally");
    Tcl_Interp *deleter = copy_of(model);
    run(model, "rename tally::next {}");
    Tcl_Interp *heir = copy_of(model);
    assert_eval(deleter, "rename tally::next {}; load {} Tally; info commands tally::next", TCL_OK,
                "");
    assert_eval(heir, "load {} Tally; info commands tally::next", TCL_OK, "");
    assert_int_equal(deletions, 3);
    Tcl_DeleteInterp(deleter);
    Tcl_DeleteInterp(heir);
    assert_int_equal(deletions, 3);
}

static void a_safe_copy_stays_safe(void **state)
{
    Tcl_Interp *model = loading(state, "load {} Tally");
    Tcl_MakeSafe(model);
    assert_in_copies(model, "list [tally::next] [interp issafe] [info commands exec]", "2 1 {}");
}

/* Shape: methods in C, on a class of its own and on one that a script made. */

static int shape_call(void *data, Tcl_Interp *interp, Tcl_ObjectContext context UNUSED,
                      int objc UNUSED, Tcl_Obj *const *objv UNUSED)
{
    Tcl_SetObjResult(interp, Tcl_NewStringObj(data, -1));
    return TCL_OK;
}

static int shape_make(ClientData class, Tcl_Interp *interp, int objc UNUSED, Tcl_Obj *const objv[])
{
    return Tcl_NewObjectInstance(interp, class, Tcl_GetString(objv[1]), NULL, 0, NULL, 0)
               ? TCL_OK
               : TCL_ERROR;
}

static int shape_construct(void *data UNUSED, Tcl_Interp *interp, Tcl_ObjectContext context UNUSED,
                           int objc UNUSED, Tcl_Obj *const *objv UNUSED)
{
    return Tcl_Eval(interp, "incr ::constructed");
}

static const Tcl_MethodType shape_type = {TCL_OO_METHOD_VERSION_CURRENT, "shape", shape_call,
                                          count_deletion, NULL},
                            constructor_type = {TCL_OO_METHOD_VERSION_CURRENT, "constructor",
                                                shape_construct, NULL, NULL};

static Tcl_Class class_named(Tcl_Interp *interp, const char *name)
{
    Tcl_Obj *word = Tcl_NewStringObj(name, -1);
    Tcl_IncrRefCount(word);
    Tcl_Object object = Tcl_GetObjectFromObj(interp, word);
    Tcl_DecrRefCount(word);
    return object ? Tcl_GetObjectAsClass(object) : NULL;
}

static int shape_init(Tcl_Interp *interp)
{
    starts++;
    Tcl_Class older = class_named(interp, "::Older");
    Tcl_Object object = Tcl_NewObjectInstance(interp, class_named(interp, "oo::class"), "::Shape",
                                              NULL, 0, NULL, 0);
    if (!older || !object)
        return TCL_ERROR;
    Tcl_Class class = Tcl_GetObjectAsClass(object);
    Tcl_NewMethod(interp, older, Tcl_NewStringObj("kind", -1), 1, &shape_type, "older");
    Tcl_NewMethod(interp, class, Tcl_NewStringObj("kind", -1), 1, &shape_type, "shape");
    Tcl_ClassSetConstructor(interp, class,
                            Tcl_NewMethod(interp, class, NULL, 1, &constructor_type, NULL));
    Tcl_CreateObjCommand(interp, "shape", shape_make, class, NULL);
    return TCL_OK;
}

static void methods_are_where_scripts_have_put_them(void **state)
{
    Tcl_Interp *model = loading(
        state, "oo::class create Older; load {} Shape; rename Older Elder\n"
               "oo::define Elder renamemethod kind sort; Elder create elder\n"
               "oo::define Shape method sides {} {return 0}\n"
               "oo::class create Square {superclass Shape; method kind {} {list square [next]}}\n"
               "Square create square");
    Tcl_Interp *copy = copy_of(model);
    assert_eval(copy, "list [square sides] [info class methodtype Shape kind]", TCL_OK, "0 shape");
    assert_int_equal(starts, 0);
    assert_eval(copy, "square kind", TCL_OK, "square shape");
    Tcl_DeleteInterp(copy);
    assert_int_equal(deletions, 2);
    assert_in_copies(model, "list [elder sort] [catch {elder kind}] [info commands Older]",
                     "older 1 {}");
    assert_in_copies(model, "list [[Square new] kind] $constructed", "{square shape} 2");
    assert_in_copies(model, "shape s; list [s sides] [s kind] [info class instances Shape]",
                     "0 shape ::s");
    assert_in_copies(model, "oo::copy Shape Form; [Form new] kind", "shape");
    assert_in_copies(
        model, "oo::define Elder method sort {} {return mine}; square kind; elder sort", "mine");
    assert_in_copies(model, "Shape destroy; list [elder sort] [info commands S*]", "older {}");
}

/* Dial: variables that are linked to C. */

typedef struct Dial {
    int level, serial;
} Dial;

static int dial_read(ClientData dial, Tcl_Interp *interp, int objc UNUSED,
                     Tcl_Obj *const objv[] UNUSED)
{
    Tcl_SetObjResult(interp, Tcl_NewIntObj(((Dial *)dial)->level));
    return TCL_OK;
}

static int dial_init(Tcl_Interp *interp)
{
    Dial *dial = new_state(interp, "dial", sizeof *dial);
    dial->serial = ++starts;
    Tcl_CreateObjCommand(interp, "dial", dial_read, dial, NULL);
    Tcl_LinkVar(interp, "settings(level)", (char *)&dial->level, TCL_LINK_INT);
    return Tcl_LinkVar(interp, "serial", (char *)&dial->serial, TCL_LINK_INT);
}

static void c_is_told_what_scripts_gave_a_linked_variable(void **state)
{
    Tcl_Interp *model = loading(state, "load {} Dial; set settings(level) 7; set serial");
    Tcl_Interp *copy = copy_of(model);
    assert_eval(copy, "list $serial [dial] [incr settings(level)] [dial]", TCL_OK, "1 7 8 8");
    Tcl_DeleteInterp(copy);
    assert_in_copies(model, "list [dial] [catch {set settings(level) x}]", "7 1");
}

/* Client: needs Tally, and a command of the host's. */

static int client_init(Tcl_Interp *interp)
{
    Tcl_CreateObjCommand(interp, "client", dial_read, new_state(interp, "client", sizeof(Dial)),
                         NULL);
    int code = Tcl_Eval(interp, "namespace eval helper {}; package require helper\n"
                                "expr {[helper::twice [tally::next]] + [host]}");
    if (code == TCL_OK)
        ((Dial *)Tcl_GetAssocData(interp, "client", NULL))->level =
            (int)strtol(Tcl_GetStringResult(interp), NULL, 10);
    return code;
}

static int add_host_command(void *data, Tcl_Interp *interp)
{
    Tcl_CreateObjCommand(interp, "host", dial_read, data, NULL);
    return TCL_OK;
}

static void a_start_up_may_use_other_extensions(void **state)
{
    static Dial hundred = {100, 0};
    Heddle_AddInitializer(*state, add_host_command, &hundred);
    Tcl_Interp *model =
        loading(state, "package ifneeded helper 1 {package provide helper 1; load {} Tally\n"
                       "    proc helper::twice {n} {expr {2 * $n}}}\n"
                       "load {} Client");
    assert_in_copies(model, "list [client] [tally::next] [info loaded {}]",
                     "104 3 {{{} Client} {{} Tally}}");
}

static int require_tally(void *data UNUSED, Tcl_Interp *interp)
{
    return Tcl_Eval(interp, "package require tally; set tally::options host");
}

static void an_initializer_may_require_an_extension(void **state)
{
    run(*state, "package ifneeded tally 1 {load {} Tally}");
    assert_int_equal(Heddle_AddInitializer(*state, require_tally, NULL), TCL_OK);
    Tcl_Interp *model = loading(state, "set tally::options script");
    assert_in_copies(model, "list [tally::next] $tally::options", "2 host");
}

/* Fickle: runs what the test asks. */

static const char *fickle_script;

static int fickle_init(Tcl_Interp *interp)
{
    Tcl_CreateObjCommand(interp, "fickle", dial_read, new_state(interp, "fickle", sizeof(Dial)),
                         count_deletion);
    return Tcl_Eval(interp, fickle_script);
}

static void a_start_up_that_fails_is_tried_again(void **state)
{
    fickle_script = "";
    Tcl_Interp *copy = copy_of(loading(state, "load {} Fickle"));
    int before = states;
    fickle_script = "set trace 1; error {no licence} {} {FICKLE LICENCE}";
    assert_eval(copy, "fickle", TCL_ERROR, "no licence");
    assert_eval(copy,
                "list $errorCode [string match {*(starting the extension Fickle in a copy)*} "
                "$errorInfo] [info exists trace]",
                TCL_OK, "{FICKLE LICENCE} 1 0");
    assert_int_equal(states, before);
    assert_int_equal(Heddle_Checkpoint(copy), TCL_ERROR);
    assert_result(copy, "no licence");

    fickle_script = "while 1 {}";
    Tcl_Time deadline;
    Tcl_GetTime(&deadline);
    deadline.usec += 20000;
    Tcl_LimitSetTime(copy, &deadline);
    Tcl_LimitTypeSet(copy, TCL_LIMIT_TIME);
    assert_eval(copy, "catch fickle", TCL_ERROR, "time limit exceeded");
    Tcl_LimitTypeReset(copy, TCL_LIMIT_TIME);

    fickle_script = "after 0 {set late 1}; interp create inner; coroutine c yield";
    assert_eval(copy, "list [fickle] [after info] [interp children] [info commands c]", TCL_OK,
                "0 {} {} {}");
    Tcl_DeleteInterp(copy);
}

static void a_start_up_is_not_held_to_a_small_limit(void **state)
{
    fickle_script = "proc down {n} {if {$n} {down [incr n -1]}}; down 900";
    Tcl_Interp *copy = copy_of(loading(state, "load {} Fickle"));
    Tcl_LimitSetCommands(copy, 700);
    Tcl_LimitTypeSet(copy, TCL_LIMIT_COMMANDS);
    assert_eval(copy, "proc deep {n} {if {$n} {deep [incr n -1]} else fickle}; deep 150", TCL_OK,
                "0");
    assert_eval(copy, "down 900", TCL_ERROR, "command count limit exceeded");
    Tcl_DeleteInterp(copy);
}

static void a_start_up_may_delete_its_interpreter(void **state)
{
    fickle_script = "";
    Tcl_Interp *parent = loading(state, "interp create m; load {} Fickle m\n"
                                        "interp alias m quit {} interp delete m");
    Tcl_Interp *copy = copy_of(parent);
    fickle_script = "quit";
    assert_eval(copy, "list [catch {m eval fickle}] [interp children] [info commands m]", TCL_OK,
                "1 {} {}");
    Tcl_DeleteInterp(copy);
}

static void *use_copies(void *blueprint)
{
    intptr_t failures = 0;
    for (int i = 0; i < 50; i++) {
        Tcl_Interp *copy = Heddle_CreateInterpFrom(blueprint);
        failures += Tcl_Eval(copy, "list [tally::next] [[Shape new] kind] [dial]") != TCL_OK ||
                    strcmp(Tcl_GetStringResult(copy), "2 shape 5") != 0;
        Tcl_DeleteInterp(copy);
    }
    return failures ? blueprint : NULL;
}

static void threads_start_extensions_at_once(void **state)
{
    Heddle_Blueprint *blueprint =
        freeze(loading(state, "load {} Tally; oo::class create Older; load {} Shape; load {} Dial; "
                              "set settings(level) 5"));
    pthread_t threads[4];
    for (int i = 0; i < 4; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, use_copies, blueprint), 0);
    for (int i = 0; i < 4; i++) {
        void *failure;
        pthread_join(threads[i], &failure);
        assert_null(failure);
    }
    Heddle_ReleaseBlueprint(blueprint);
}

static void all_state_has_been_freed(void **state UNUSED)
{
    assert_int_equal(states, 0);
}

int main(void)
{
    Tcl_StaticPackage(NULL, "Tally", tally_init, NULL);
    Tcl_StaticPackage(NULL, "Shape", shape_init, NULL);
    Tcl_StaticPackage(NULL, "Dial", dial_init, NULL);
    Tcl_StaticPackage(NULL, "Client", client_init, NULL);
    Tcl_StaticPackage(NULL, "Fickle", fickle_init, NULL);
    const struct CMUnitTest tests[] = {
        INTERP_TEST(frozen_state_wins_over_the_start_up),
        INTERP_TEST(what_the_copy_did_before_the_start_stays),
        INTERP_TEST(an_extension_starts_at_its_first_use),
        INTERP_TEST(c_that_asks_for_it_starts_it_too),
        INTERP_TEST(commands_are_where_scripts_have_put_them),
        INTERP_TEST(a_deleted_command_is_deleted_again),
        INTERP_TEST(a_safe_copy_stays_safe),
        INTERP_TEST(methods_are_where_scripts_have_put_them),
        INTERP_TEST(c_is_told_what_scripts_gave_a_linked_variable),
        INTERP_TEST(a_start_up_may_use_other_extensions),
        INTERP_TEST(an_initializer_may_require_an_extension),
        INTERP_TEST(a_start_up_that_fails_is_tried_again),
        INTERP_TEST(a_start_up_is_not_held_to_a_small_limit),
        INTERP_TEST(a_start_up_may_delete_its_interpreter),
        INTERP_TEST(threads_start_extensions_at_once),
        cmocka_unit_test(all_state_has_been_freed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

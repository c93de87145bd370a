/* What a command written in C sees of a script's literals: their types, counts and bytes. */
#include <pthread.h>

#include "support.h"

static int type_of(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                   Tcl_Obj *const objv[])
{
    const char *name = objv[1]->typePtr ? objv[1]->typePtr->name : "none";
    Tcl_SetObjResult(interp, Tcl_NewStringObj(name, -1));
    return TCL_OK;
}

static int count_of(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                    Tcl_Obj *const objv[])
{
    Tcl_SetObjResult(interp, Tcl_NewIntObj(objv[1]->refCount));
    return TCL_OK;
}

/* Breaks the rules, as some extensions do. */
static int scribble(ClientData data UNUSED, Tcl_Interp *interp UNUSED, int objc UNUSED,
                    Tcl_Obj *const objv[])
{
    Tcl_GetString(objv[1])[0] = '#';
    return TCL_OK;
}

static Tcl_Interp *equip(Tcl_Interp *interp)
{
    Tcl_Command commands[] = {Tcl_CreateObjCommand(interp, "type", type_of, NULL, NULL),
                              Tcl_CreateObjCommand(interp, "count", count_of, NULL, NULL),
                              Tcl_CreateObjCommand(interp, "scribble", scribble, NULL, NULL)};
    for (size_t i = 0; i < sizeof commands / sizeof commands[0]; i++) {
        assert_non_null(commands[i]);
#ifdef HEDDLE
        Heddle_ShareCommand(interp, commands[i]);
#endif
    }
    return interp;
}

static void no_type_until_it_is_used(void **state)
{
    Tcl_Interp *interp = equip(*state);
    assert_eval(interp, "set a 4711; set b 4711; expr {$b + 1}; list [type $a] [type $b]", TCL_OK,
                "none int");
    assert_eval(interp,
                "proc p {{d 24}} {set a 21; list [type $a] [type 2.5] [type [q]] [type $d]}\n"
                "proc q {} {return 23}; p",
                TCL_OK, "none none none none");
    assert_eval(interp, "proc r x {type $x}; apply {{} {r 25}}", TCL_OK, "none");
    assert_eval(interp, "apply {{} {set a 26; incr a; list [type $a] [type [expr {27}]]}}", TCL_OK,
                "int int");
}

static void a_command_at_the_top_has_new_words_each_time(void **state)
{
    Tcl_Interp *interp = equip(*state);
    for (int run = 0; run < 3; run++)
        assert_eval(interp,
                    "set a 12; set t [type $a]; expr {$a * 2}; list $t [count b] [count $a]",
                    TCL_OK, "none 1 2");
}

static void a_variable_holds_the_number_that_is_passed(void **state)
{
    assert_eval(equip(*state), "set a [expr {6 * 7}]; count $a", TCL_OK, "2");
    assert_eval(*state, "apply {n {set a [expr {$n * 7}]; count $a}} 6", TCL_OK, "2");
}

static void a_character_has_no_type_from_its_like(void **state)
{
    assert_eval(equip(*state),
                "set a [string index 747 0]; set b [string index 747 2]; expr {$a + 1}\n"
                "list [type $b] [type [lindex [split 74 {}] 0]]",
                TCL_OK, "none none");
}

static const char shared_code[] =
    "proc code {} {return 4711}\n"
    "proc pair {} {return {47 11}}\n"
    "proc kinds {{d 5}} {list [type [code]] [type [pair]] [type $d]}\n"
    "proc use {{d 5}} {expr {[code] + [lindex [pair] 0] + $d}}\n"
    "proc during script {set before [type [lindex 4712]]; other $script; type [code]}";

static void another_interpreter_gives_no_type(void **state)
{
    Tcl_Interp *interp = equip(*state), *other = equip(Tcl_CreateSlave(interp, "child", 0));
    assert_eval(interp, shared_code, TCL_OK, "");
    assert_eval(other, shared_code, TCL_OK, "");
    assert_eval(interp, "interp alias {} other {} child eval", TCL_OK, "other");
    for (int round = 0; round < 2; round++) {
        assert_eval(other, "use", TCL_OK, "4763");
        assert_eval(interp, "kinds", TCL_OK, "none none none");
        assert_eval(interp, "during use", TCL_OK, "none");
    }
}

static const char vandal[] = "proc word {} {return literal}; proc body {} {a body}\n"
                             "scribble [word]; scribble [info body body]; word";

static void *read_elsewhere(void *unused UNUSED)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_Eval(interp, "proc word {} {return literal}; proc body {} {a body}\n"
                     "list [word] [info body body]");
    char *result = strdup(Tcl_GetStringResult(interp));
    Tcl_DeleteInterp(interp);
    return result;
}

static void writing_to_a_literal_harms_no_other_interpreter(void **state)
{
    assert_eval(equip(*state), vandal, TCL_OK, "#iteral");
    pthread_t thread;
    void *results[] = {NULL, read_elsewhere(NULL)};
    assert_int_equal(pthread_create(&thread, NULL, read_elsewhere, NULL), 0);
    assert_int_equal(pthread_join(thread, &results[0]), 0);
    for (int i = 0; i < 2; i++) {
        assert_string_equal(results[i], "literal {a body}");
        free(results[i]);
    }
}

static void a_string_that_is_changed_in_place_is_another_key(void **state)
{
    Tcl_Obj *dict = Tcl_NewStringObj("key 1 KEY 2", -1), *key = Tcl_NewStringObj("key", -1), *value;
    assert_int_equal(Tcl_DictObjGet(*state, dict, key, &value), TCL_OK);
    Tcl_UtfToUpper(Tcl_GetString(key));
    assert_int_equal(Tcl_DictObjGet(*state, dict, key, &value), TCL_OK);
    assert_string_equal(Tcl_GetString(value), "2");
    Tcl_DecrRefCount(key);
    Tcl_DecrRefCount(dict);
}

#ifdef HEDDLE
static void a_copy_has_the_types_of_its_model(void **state)
{
    assert_eval(
        equip(*state),
        "set text 4711; set same 4711; set used 12; expr {$used + 1}; set real [expr {1.5}]\n"
        "set blob [binary format c2 {0 200}]; set codes [lrepeat 20 4711]\n"
        "proc default {{d 5}} {set d}",
        TCL_OK, "");
    Heddle_Blueprint *blueprint = Heddle_NewBlueprint(*state);
    for (int round = 0; round < 3; round++) {
        Tcl_Interp *copy = Heddle_CreateInterpFrom(blueprint);
        assert_eval(copy,
                    "expr {$same + 1}\n"
                    "lmap v [list $text $used $real $blob [lindex $codes 0] [default]] {type $v}",
                    TCL_OK, "none int double bytearray none none");
        assert_eval(copy, "expr {$text + [lindex $codes 0] + [default] + [string length $blob]}",
                    TCL_OK, "9429");
        Tcl_DeleteInterp(copy);
    }
    Heddle_ReleaseBlueprint(blueprint);
}

static void a_shared_variable_has_no_type_from_another_interpreter(void **state)
{
    Tcl_Interp *other = Tcl_CreateInterp();
    assert_eval(other,
                "package require Thread; tsv::set codes one 4711; tsv::set codes two {47 11}\n"
                "expr {[tsv::get codes one] + [tsv::lindex codes two 0]}",
                TCL_OK, "4758");
    assert_eval(equip(*state),
                "package require Thread\n"
                "list [type [tsv::get codes one]] [type [tsv::lindex codes two 0]]",
                TCL_OK, "none none");
    Tcl_DeleteInterp(other);
}
#endif

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(no_type_until_it_is_used),
        INTERP_TEST(a_command_at_the_top_has_new_words_each_time),
        INTERP_TEST(a_variable_holds_the_number_that_is_passed),
        INTERP_TEST(a_character_has_no_type_from_its_like),
        INTERP_TEST(another_interpreter_gives_no_type),
        INTERP_TEST(writing_to_a_literal_harms_no_other_interpreter),
        INTERP_TEST(a_string_that_is_changed_in_place_is_another_key),
#ifdef HEDDLE
        INTERP_TEST(a_copy_has_the_types_of_its_model),
        INTERP_TEST(a_shared_variable_has_no_type_from_another_interpreter),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

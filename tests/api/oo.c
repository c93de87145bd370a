/* TclOO's C interface. */
#include "support.h"

#ifndef HEDDLE /* stock Tcl offers TclOO only through its stub table */
#define USE_TCLOO_STUBS
#endif
#include <tclOO.h>

typedef struct Tally {
    int deletions, clones;
} Tally;

static void count_deletion(void *data)
{
    ((Tally *)data)->deletions++;
}

static int count_clone(Tcl_Interp *interp UNUSED, void *data, void **copy)
{
    ((Tally *)data)->clones++;
    *copy = data;
    return TCL_OK;
}

static int refuse_clone(Tcl_Interp *interp, void *data UNUSED, void **copy UNUSED)
{
    Tcl_SetObjResult(interp, Tcl_NewStringObj("unique", -1));
    return TCL_ERROR;
}

/* Answers with its object, its name, whether it is a filter, and what the next method says. */
static int describe(void *data UNUSED, Tcl_Interp *interp, Tcl_ObjectContext context, int objc,
                    Tcl_Obj *const *objv)
{
    if (Tcl_ObjectContextInvokeNext(interp, context, objc, objv,
                                    Tcl_ObjectContextSkippedArgs(context)) != TCL_OK)
        return TCL_ERROR;
    Tcl_Obj *answer[] = {Tcl_GetObjectName(interp, Tcl_ObjectContextObject(context)),
                         Tcl_MethodName(Tcl_ObjectContextMethod(context)),
                         Tcl_NewIntObj(Tcl_ObjectContextIsFiltering(context)),
                         Tcl_GetObjResult(interp)};
    Tcl_SetObjResult(interp, Tcl_NewListObj(4, answer));
    return TCL_OK;
}

static int note_state(void *data UNUSED, Tcl_Interp *interp, Tcl_ObjectContext context, int objc,
                      Tcl_Obj *const *objv UNUSED)
{
    Tcl_Obj *note = Tcl_ObjPrintf("%d/%d", objc - Tcl_ObjectContextSkippedArgs(context),
                                  Tcl_ObjectDeleted(Tcl_ObjectContextObject(context)) != 0);
    Tcl_SetVar2Ex(interp, "log", NULL, note, TCL_GLOBAL_ONLY | TCL_APPEND_VALUE | TCL_LIST_ELEMENT);
    return TCL_OK;
}

static const Tcl_MethodType describer = {TCL_OO_METHOD_VERSION_CURRENT, "describer", describe,
                                         count_deletion, count_clone};
static const Tcl_MethodType noter = {TCL_OO_METHOD_VERSION_CURRENT, "noter", note_state, NULL,
                                     NULL};
static const Tcl_ObjectMetadataType tallied = {TCL_OO_METADATA_VERSION_CURRENT, "tallied",
                                               count_deletion, count_clone};
static const Tcl_ObjectMetadataType unique = {TCL_OO_METADATA_VERSION_CURRENT, "unique",
                                              count_deletion, refuse_clone};

static Tcl_Object find(Tcl_Interp *interp, const char *name)
{
    Tcl_Obj *word = Tcl_NewStringObj(name, -1);
    Tcl_IncrRefCount(word);
    Tcl_Object object = Tcl_GetObjectFromObj(interp, word);
    Tcl_DecrRefCount(word);
    return object;
}

static Tcl_Class two_classes(Tcl_Interp *interp)
{
    assert_eval(interp,
                "oo::class create A {method m x {return A$x}}; oo::class create B {superclass A}",
                TCL_OK, "::B");
    return Tcl_GetObjectAsClass(find(interp, "B"));
}

static void objects_are_made_and_found(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_Class class = two_classes(interp);
    assert_ptr_equal(Tcl_GetClassAsObject(class), find(interp, "B"));
    Tcl_Object object = Tcl_NewObjectInstance(interp, class, "b", "::home", 0, NULL, 0);
    assert_ptr_equal(object, find(interp, "b"));
    assert_null(Tcl_GetObjectAsClass(object));
    assert_string_equal(Tcl_GetObjectNamespace(object)->fullName, "::home");
    assert_string_equal(Tcl_GetCommandName(interp, Tcl_GetObjectCommand(object)), "b");
    assert_null(Tcl_NewObjectInstance(interp, class, "b", NULL, 0, NULL, 0));
    assert_result(interp, "can't create object \"b\": command already exists with that name");
    assert_null(find(interp, "set"));
    assert_result(interp, "set does not refer to an object");
}

static void methods_take_their_place_in_chains(void **state)
{
    Tcl_Interp *interp = *state;
    Tally tally = {0};
    Tcl_Class class = two_classes(interp);
    Tcl_Method method =
        Tcl_NewMethod(interp, class, Tcl_NewStringObj("m", -1), 1, &describer, &tally);
    void *data = NULL;
    assert_true(Tcl_MethodIsType(method, &describer, &data) && data == &tally);
    assert_false(Tcl_MethodIsType(method, &noter, NULL));
    assert_true(Tcl_MethodIsPublic(method));
    assert_ptr_equal(Tcl_MethodDeclarerClass(method), class);
    assert_null(Tcl_MethodDeclarerObject(method));
    assert_eval(interp, "list [[B create b] m 1] [info class methodtype B m]", TCL_OK,
                "{::b m 0 A1} describer");

    method = Tcl_NewInstanceMethod(interp, find(interp, "b"), Tcl_NewStringObj("F", -1), 0,
                                   &describer, &tally);
    assert_ptr_equal(Tcl_MethodDeclarerObject(method), find(interp, "b"));
    assert_eval(interp, "oo::objdefine b filter F; b m 2", TCL_OK, "::b F 1 {::b m 0 A2}");
    assert_non_null(Tcl_CopyObjectInstance(interp, find(interp, "B"), "C", NULL));
    assert_int_equal(tally.clones, 1);
    assert_eval(interp, "A destroy", TCL_OK, "");
    assert_int_equal(tally.deletions, 3);
}

static void constructors_and_destructors(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_Class class = two_classes(interp);
    Tcl_ClassSetConstructor(interp, class, Tcl_NewMethod(interp, class, NULL, 0, &noter, NULL));
    Tcl_ClassSetDestructor(interp, class, Tcl_NewMethod(interp, class, NULL, 0, &noter, NULL));
    assert_non_null(Tcl_NewObjectInstance(interp, class, "unbuilt", NULL, -1, NULL, 0));
    assert_eval(interp, "rename [B new x y] {}; set log", TCL_OK, "2/0 0/0");
    Tcl_ClassSetDestructor(interp, class, NULL);
    assert_eval(interp, "unbuilt destroy; set log", TCL_OK, "2/0 0/0");
}

static void metadata_is_copied_and_deleted(void **state)
{
    Tcl_Interp *interp = *state;
    Tally first = {0}, second = {0};
    Tcl_Class class = two_classes(interp);
    Tcl_Object object = Tcl_NewObjectInstance(interp, class, "b", NULL, 0, NULL, 0);
    assert_null(Tcl_ObjectGetMetadata(object, &tallied));
    Tcl_ObjectSetMetadata(object, &tallied, &first);
    Tcl_ObjectSetMetadata(object, &tallied, &second);
    assert_int_equal(first.deletions, 1);
    assert_ptr_equal(
        Tcl_ObjectGetMetadata(Tcl_CopyObjectInstance(interp, object, NULL, NULL), &tallied),
        &second);
    Tcl_ClassSetMetadata(class, &unique, &first);
    assert_ptr_equal(Tcl_ClassGetMetadata(class, &unique), &first);
    assert_eval(interp, "list [catch {oo::copy B C} message] $message [info commands C]", TCL_OK,
                "1 unique {}");
    assert_eval(interp, "B destroy", TCL_OK, "");
    assert_int_equal(first.deletions, 2);
    assert_int_equal(second.deletions, 2);
}

static int map_name(Tcl_Interp *interp, Tcl_Object object UNUSED, Tcl_Class *first, Tcl_Obj *name)
{
    if (strcmp(Tcl_GetString(name), "inherited") != 0)
        return TCL_BREAK;
    Tcl_SetStringObj(name, "m", -1);
    *first = Tcl_GetObjectAsClass(find(interp, "A"));
    return TCL_OK;
}

static void names_can_be_mapped(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_Object object = Tcl_NewObjectInstance(interp, two_classes(interp), "b", NULL, 0, NULL, 0);
    Tcl_ObjectSetMethodNameMapper(object, map_name);
    assert_true(Tcl_ObjectGetMethodNameMapper(object) == map_name);
    assert_eval(interp, "oo::define B method m x {return B$x}; list [b m 1] [b inherited 2]",
                TCL_OK, "B1 A2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(objects_are_made_and_found),   INTERP_TEST(methods_take_their_place_in_chains),
        INTERP_TEST(constructors_and_destructors), INTERP_TEST(metadata_is_copied_and_deleted),
        INTERP_TEST(names_can_be_mapped),
    };
#ifdef USE_TCLOO_STUBS
    Tcl_Interp *interp = Tcl_CreateInterp();
    if (!(Tcl_InitStubs)(interp, "8.6", 0) || !(TclOOInitializeStubs)(interp, TCLOO_VERSION))
        return 1;
#endif
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/*
 * Depth, on a 256 KiB stack: ordinary recursion reaches Tcl's default limit through every kind of
 * call, and the public functions take input of any depth. Scripts that nest too deeply are among
 * those of runaway.txt.
 */
#include <stdbool.h>

#include "cases.h"
#include "resident.h"

enum { DEEP = 20000 };

typedef struct Job {
    const char *setup, *script;
    int code;
    char result[200];
} Job;

static void *run_job(void *argument)
{
    Job *job = argument;
    Tcl_Interp *interp = Tcl_CreateInterp();
    if ((job->code = Tcl_Eval(interp, job->setup)) == TCL_OK)
        job->code = Tcl_Eval(interp, job->script);
    snprintf(job->result, sizeof job->result, "%s", Tcl_GetStringResult(interp));
    Tcl_DeleteInterp(interp);
    return NULL;
}

/* A case gives a way to call `down`. Some take several levels for each, so the limit is lifted. */
static void recurse_through(char *setup, char *call)
{
    char script[2048];
    snprintf(script, sizeof script,
             "interp recursionlimit {} 10000; set depth 0\n"
             "proc down args {if {[incr ::depth] < 1000} {%s}; return 0}\n"
             "down; set depth",
             call);
    Job job = {.setup = setup, .script = script};
    on_small_stack(run_job, &job);
    if (job.code != TCL_OK || strcmp(job.result, "1000") != 0)
        fail_msg("%s: %s", call, job.result);
}

static void each_kind_of_call_recurses_to_1000(void **state UNUSED)
{
    for_each_case("tests/stress/depth.txt", recurse_through);
}

static void the_default_limit_is_reached(void **state UNUSED)
{
    Job job = {.setup = "proc down {} {incr ::depth; down}", .script = "catch down; set depth"};
    on_small_stack(run_job, &job);
    assert_in_range(strtol(job.result, NULL, 10), 998, 1000);
}

/* Each is inside a command when it yields. A sanitizer needs much more for each stack. */
static void many_coroutines_can_be_alive(void **state UNUSED)
{
    Job job = {.setup = SANITIZED ? "set n 500" : "set n 50000",
               .script = "proc body {i} {eval {catch yield}; return $i}\n"
                         "for {set i 0} {$i < $n} {incr i} {coroutine c$i body 1}\n"
                         "for {set i 0} {$i < $n} {incr i} {incr sum [c$i 0]}\n"
                         "expr {$sum == $n}"};
    on_small_stack(run_job, &job);
    assert_string_equal(job.result, "1");
}

static Tcl_Obj *nest(const char *opening, const char *middle, const char *closing)
{
    Tcl_Obj *text = Tcl_NewObj();
    Tcl_IncrRefCount(text);
    for (int i = 0; i < DEEP; i++)
        Tcl_AppendToObj(text, opening, -1);
    Tcl_AppendToObj(text, middle, -1);
    for (int i = 0; i < DEEP; i++)
        Tcl_AppendToObj(text, closing, -1);
    return text;
}

static void parse_in_each_way(Tcl_Interp *interp, Tcl_Obj *obj)
{
    const char *text = Tcl_GetString(obj);
    Tcl_Parse parse;
    if (Tcl_ParseCommand(interp, text, -1, 0, &parse) == TCL_OK)
        Tcl_FreeParse(&parse);
    if (Tcl_ParseExpr(interp, text, -1, &parse) == TCL_OK)
        Tcl_FreeParse(&parse);
    if (*text == '"' && Tcl_ParseQuotedString(interp, text, -1, &parse, 0, NULL) == TCL_OK)
        Tcl_FreeParse(&parse);
    if (*text == '{' && Tcl_ParseBraces(interp, text, -1, &parse, 0, NULL) == TCL_OK)
        Tcl_FreeParse(&parse);
    if (*text == '$' && Tcl_ParseVarName(interp, text, -1, &parse, 0) == TCL_OK) {
        Tcl_EvalTokensStandard(interp, parse.tokenPtr, parse.numTokens);
        Tcl_FreeParse(&parse);
    }
    if (*text == '$')
        Tcl_ParseVar(interp, text, NULL);
    long number;
    Tcl_CommandComplete(text);
    Tcl_ExprLong(interp, text, &number);
    Tcl_SubstObj(interp, obj, TCL_SUBST_ALL);
    Tcl_RegExpCompile(interp, text);
    Tcl_StringMatch(text, "*[*(*{*x");
    Tcl_DecrRefCount(obj);
}

static void use_in_each_way(Tcl_Interp *interp, Tcl_Obj *nested)
{
    Tcl_SetVar2Ex(interp, "nested", NULL, nested, 0);
    Tcl_DecrRefCount(Tcl_DuplicateObj(nested));
    Tcl_GetString(nested);
    Heddle_Blueprint *blueprint = Heddle_NewBlueprint(interp);
    if (blueprint)
        Heddle_ReleaseBlueprint(blueprint);
    Tcl_SetObjResult(interp, nested);
    Heddle_UnpackResult(Heddle_PackResult(interp, TCL_OK), interp);
    Tcl_UnsetVar(interp, "nested", 0);
}

/* Any of them may fail, but a failure outside an evaluation must not spoil the next one. */
static void *call_with_deep_input(void *token)
{
    static const char *const shapes[][3] = {
        {"[", "list", "]"}, {"\"[", "list", "]\""}, {"(", "1", ")"},   {"{", "a", "}"},
        {"$a(", "1", ")"},  {"-", "1", ""},         {"1+", "1", ""},   {"abs(", "1", ")"},
        {"1?", "1", ":1"},  {"2**", "1", ""},       {"(?:", "a", ")*"}};
    Tcl_Interp *interp = Tcl_CreateInterp();
    bool is_well = true;
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        parse_in_each_way(interp, nest(shapes[i][0], shapes[i][1], shapes[i][2]));
        is_well &= Tcl_Eval(interp, "list") == TCL_OK;
    }
    for (int is_dict = 0; is_dict <= 1; is_dict++) {
        Tcl_Obj *nested = Tcl_NewObj();
        for (int i = 0; i < DEEP; i++) {
            Tcl_Obj *outer = Tcl_NewObj();
            if (is_dict)
                Tcl_DictObjPut(NULL, outer, Tcl_NewIntObj(i), nested);
            else
                Tcl_ListObjAppendElement(NULL, outer, nested);
            nested = outer;
        }
        use_in_each_way(interp, nested);
        is_well &= Tcl_Eval(interp, "list") == TCL_OK;
    }
    Tcl_DeleteInterp(interp);
    return is_well ? token : NULL;
}

static void public_functions_take_any_depth(void **state)
{
    assert_non_null(on_small_stack(call_with_deep_input, state));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_kind_of_call_recurses_to_1000),
        cmocka_unit_test(the_default_limit_is_reached),
        cmocka_unit_test(many_coroutines_can_be_alive),
        cmocka_unit_test(public_functions_take_any_depth),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

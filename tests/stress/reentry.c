/*
 * Callbacks that delete, remake and rename what they hang on: the programs of fuzz/reentry.txt.
 * Each must end, and leave an interpreter that can be deleted. The sanitizers see the rest.
 *
 * usage: reentry ?FIRST COUNT?     for other seeds, with each program printed before it runs
 */
#include <stdbool.h>
#include <tclOO.h>

#include "../fuzz/grammar.h"
#include "cases.h"

enum { COMMAND_LIMIT = 1000, RECURSION_LIMIT = 40 };

static unsigned first_seed, seed_count = 5000;
static bool is_verbose;

/* A host's callback, which runs a script. They all last as long as the program. */
typedef struct Callback {
    struct Callback *next;
    Tcl_Interp *interp;
    Tcl_Obj *script;
} Callback;

static Callback *callbacks;
static Tcl_Trace watcher;
static int deletions;

static void run(ClientData data)
{
    const Callback *callback = data;
    if (Tcl_InterpDeleted(callback->interp)) {
        /* No script runs now, but C still can. */
        Tcl_DeleteCommand(callback->interp, "::a");
        Tcl_UnsetVar(callback->interp, "::v", 0);
        Tcl_DeleteAssocData(callback->interp, "data");
        return;
    }
    Tcl_InterpState state = Tcl_SaveInterpState(callback->interp, TCL_OK);
    Tcl_EvalObjEx(callback->interp, callback->script, 0);
    Tcl_RestoreInterpState(callback->interp, state);
}

static int on_call(ClientData data, Tcl_Interp *interp UNUSED, int objc UNUSED,
                   Tcl_Obj *const objv[] UNUSED)
{
    run(data);
    return TCL_OK;
}

static void on_data(ClientData data, Tcl_Interp *interp UNUSED)
{
    run(data);
}

static void on_command(ClientData data, Tcl_Interp *interp UNUSED, const char *from UNUSED,
                       const char *to UNUSED, int flags UNUSED)
{
    run(data);
}

static char *on_variable(ClientData data, Tcl_Interp *interp UNUSED, const char *name UNUSED,
                         const char *index UNUSED, int flags UNUSED)
{
    run(data);
    return NULL;
}

static int on_step(ClientData data, Tcl_Interp *interp, int level UNUSED, const char *text UNUSED,
                   Tcl_Command command UNUSED, int objc, Tcl_Obj *const objv[])
{
    return on_call(data, interp, objc, objv);
}

static int on_method(ClientData data, Tcl_Interp *interp, Tcl_ObjectContext context UNUSED,
                     int objc, Tcl_Obj *const *objv)
{
    return on_call(data, interp, objc, objv);
}

static int on_clone(Tcl_Interp *interp UNUSED, ClientData data, ClientData *copy)
{
    run(*copy = data);
    return TCL_OK;
}

static void unwatch(Tcl_Interp *interp)
{
    Tcl_Trace old = watcher;
    watcher = NULL;
    if (old)
        Tcl_DeleteTrace(interp, old);
}

static void attach_to_object(Tcl_Interp *interp, bool is_method, Tcl_Obj *name, Callback *callback)
{
    static const Tcl_MethodType method = {TCL_OO_METHOD_VERSION_CURRENT, "host", on_method, run,
                                          on_clone};
    static const Tcl_ObjectMetadataType metadata = {TCL_OO_METADATA_VERSION_CURRENT, "host", run,
                                                    on_clone};
    Tcl_Object object = Tcl_GetObjectFromObj(interp, name);
    if (!object)
        return;
    Tcl_Class class = Tcl_GetObjectAsClass(object);
    Tcl_Obj *m = Tcl_NewStringObj("m", -1);
    Tcl_IncrRefCount(m);
    if (is_method && class)
        Tcl_NewMethod(interp, class, m, 1, &method, callback);
    else if (is_method)
        Tcl_NewInstanceMethod(interp, object, m, 1, &method, callback);
    else if (class)
        Tcl_ClassSetMetadata(class, &metadata, callback);
    else
        Tcl_ObjectSetMetadata(object, &metadata, callback);
    Tcl_DecrRefCount(m);
}

/* host verb ?name? ?script? */
static int host(ClientData data UNUSED, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    if (objc < 2)
        return TCL_ERROR;
    Callback *callback = malloc(sizeof *callback);
    *callback = (Callback){callbacks, interp, objv[objc - 1]};
    Tcl_IncrRefCount(callback->script);
    callbacks = callback;
    const char *verb = Tcl_GetString(objv[1]), *name = objc > 2 ? Tcl_GetString(objv[2]) : "";
    Tcl_Namespace *ns = Tcl_FindNamespace(interp, Tcl_GetString(callback->script), NULL, 0);
    if (strcmp(verb, "command") == 0)
        Tcl_CreateObjCommand(interp, name, on_call, callback, run);
    else if (strcmp(verb, "delete") == 0)
        Tcl_DeleteCommand(interp, name);
    else if (strcmp(verb, "trace") == 0)
        Tcl_TraceCommand(interp, name, TCL_TRACE_RENAME | TCL_TRACE_DELETE, on_command, callback);
    else if (strcmp(verb, "variable") == 0)
        Tcl_TraceVar(interp, name, TCL_TRACE_WRITES | TCL_TRACE_UNSETS, on_variable, callback);
    else if (strcmp(verb, "namespace") == 0)
        Tcl_CreateNamespace(interp, name, callback, run);
    else if (strcmp(verb, "unnamespace") == 0 && ns)
        Tcl_DeleteNamespace(ns);
    else if (strcmp(verb, "ensemble") == 0 && ns)
        Tcl_CreateEnsemble(interp, name, ns, 0);
    else if (strcmp(verb, "data") == 0)
        Tcl_SetAssocData(interp, "data", on_data, callback);
    else if (strcmp(verb, "undata") == 0)
        Tcl_DeleteAssocData(interp, "data");
    else if (strcmp(verb, "watch") == 0 && !watcher)
        watcher = Tcl_CreateObjTrace(interp, 0, 0, on_step, callback, run);
    else if (strcmp(verb, "unwatch") == 0)
        unwatch(interp);
    else if (objc > 2 && (strcmp(verb, "method") == 0 || strcmp(verb, "metadata") == 0))
        attach_to_object(interp, strcmp(verb, "method") == 0, objv[2], callback);
    return TCL_OK;
}

static int die(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
               Tcl_Obj *const objv[] UNUSED)
{
    Tcl_DeleteInterp(interp);
    return TCL_OK;
}

static void count_deletion(ClientData data UNUSED, Tcl_Interp *interp UNUSED)
{
    deletions++;
}

static void run_program(const char *program)
{
    deletions = 0;
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_CallWhenDeleted(interp, count_deletion, NULL);
    Tcl_CreateObjCommand(interp, "host", host, NULL, NULL);
    Tcl_CreateObjCommand(interp, "die", die, NULL, NULL);
    Tcl_Eval(interp, "proc bgerror args {}");
    Tcl_SetRecursionLimit(interp, RECURSION_LIMIT);
    Tcl_LimitSetCommands(interp, COMMAND_LIMIT);
    Tcl_LimitTypeSet(interp, TCL_LIMIT_COMMANDS);
    Tcl_EvalEx(interp, program, -1, 0);
    if (deletions == 0)
        Tcl_DeleteInterp(interp);
    if (deletions != 1)
        fail_msg("the interpreter was deleted %d times: %s", deletions, program);
    watcher = NULL;
    for (Callback *next; callbacks; callbacks = next) {
        next = callbacks->next;
        Tcl_DecrRefCount(callbacks->script);
        free(callbacks);
    }
}

/* Those that need no host are in lang/reentry.test. */
static void past_findings_are_safe(void **state UNUSED)
{
    run_program("oo::class create A; host method A {oo::define A deletemethod m}; oo::copy A");
    run_program("oo::class create A; host metadata A {A destroy}; oo::copy A");
    run_program("oo::class create A; host method A {B destroy}; oo::copy A B");
}

static void generated_programs_are_safe(void **state UNUSED)
{
    Tcl_SetStdChannel(NULL, TCL_STDERR); /* background errors are many */
    for (unsigned seed = first_seed; seed < first_seed + seed_count; seed++) {
        Tcl_DString program;
        Tcl_DStringInit(&program);
        grammar_expand(&program, "program", seed);
        if (is_verbose)
            fprintf(stderr, "%u: %s\n", seed, program.string);
        alarm(HANG_SECONDS);
        run_program(program.string);
        Tcl_DStringFree(&program);
    }
    alarm(0);
}

int main(int argc, char **argv)
{
    if ((is_verbose = argc == 3)) {
        first_seed = (unsigned)strtoul(argv[1], NULL, 10);
        seed_count = (unsigned)strtoul(argv[2], NULL, 10);
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(past_findings_are_safe),
        cmocka_unit_test(generated_programs_are_safe),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

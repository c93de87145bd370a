/*
 * A command that fails for a shortage has not acted on a wrong value. This holds every built-in and
 * subcommand to that, with the sample calls of builtins.txt, and fails if one of them has none.
 *
 * A sample is a set-up, a tab, and a command. Where the command needs a context, the set-up
 * calls `probe COMMAND...` there instead. The whole visible state (builtins.tcl) is taken once
 * without the command and once with it. Then the command is tried again and again:
 *
 *   - with each argument in turn, and each item of one, as a value whose string cannot be made,
 *     both as a call and as compiled code. If it fails, nothing at all may have changed.
 *   - with arguments that have no strings yet, and each allocation failing in turn. If it fails,
 *     each fact of the state is as it was or as it would have become, and nothing between.
 *
 * If it does not fail, its result and the state must be the right ones. An argument to this program
 * picks the samples whose text matches it, and makes every trial of them under a sanitizer too.
 * With HEDDLE_TCL=9 the samples are those of builtins9.txt.
 */
#include "cases.h"
#include "failing.h"
#include "interp/command.h"
#include "platform/sanitizers.h"
#include "value/list.h"
#include "vm/eval.h"

typedef enum Mode { MODE_WITHOUT, MODE_WITH, MODE_CALLED, MODE_COMPILED, MODE_ALLOCATION } Mode;

typedef struct Trial {
    const char *setup, *command;
    Mode mode;
    long doomed; /* the value or the allocation, counted from one */
    bool has_probed, has_struck;
    int code;
    Tcl_Obj *report; /* a dictionary from sweep::report */
} Trial;

static Tcl_Obj *support; /* builtins.tcl */
static Tcl_Obj *stock;   /* a dictionary of the commands that a new interpreter has */
static Tcl_Obj *sampled; /* a list of the calls that have been tried */
static const char *picked = "*";
static long stride = THREAD_SANITIZER ? 29 : ADDRESS_SANITIZER ? 5 : 1; /* for these are slow */
static long trials, faults;

/* A value that makes its string from another's, or fails to. */

static void free_lazy(Tcl_Obj *obj)
{
    obj_release(obj->internalRep.twoPtrValue.ptr1);
}

static void copy_lazy(Tcl_Obj *obj, Tcl_Obj *copy)
{
    copy->typePtr = obj->typePtr;
    copy->internalRep = obj->internalRep;
    obj_hold(obj->internalRep.twoPtrValue.ptr1);
}

static void print_lazy(Tcl_Obj *obj)
{
    if (is_armed && obj->internalRep.twoPtrValue.ptr2)
        interrupt_spoil(SHORTAGE_MEMORY);
    else
        obj_put_text(obj, obj_text(obj->internalRep.twoPtrValue.ptr1));
}

static const Tcl_ObjType lazy_type = {"lazy", free_lazy, copy_lazy, print_lazy, NULL};

static Tcl_Obj *new_lazy(Tcl_Obj *model, bool is_doomed)
{
    Tcl_Obj *obj = obj_new_typed(&lazy_type);
    obj->internalRep.twoPtrValue.ptr1 = obj_hold(obj_new_text(obj_text(model)));
    obj->internalRep.twoPtrValue.ptr2 = is_doomed ? obj : NULL;
    return obj;
}

/* Counts down over a word and its items. Returns the word with the doomed one in it, or NULL. */
static Tcl_Obj *with_doomed(Tcl_Obj *word, long *left, int depth)
{
    if (--*left == 0)
        return new_lazy(word, true);
    Tcl_Obj *copy = obj_hold(obj_new_text(obj_text(word))), *found = NULL;
    const List *items = list_get(NULL, copy);
    Tcl_Obj *list = obj_hold(list_new(items ? items->count : 0, items ? items->items : NULL));
    if (items && obj_equal(list, word) && (depth == 0 || items->count > 1)) {
        for (size_t i = 0; i < items->count && !found; i++) {
            Tcl_Obj *item = with_doomed(items->items[i], left, depth + 1);
            if (item)
                list_splice(found = list_new(items->count, items->items), i, 1, 1, &item);
        }
    }
    obj_release(list);
    obj_release(copy);
    return found;
}

/* The command as a script, with one word in a variable. */
static Tcl_Obj *as_script(Tcl_Interp *interp, const List *words, size_t doomed)
{
    Tcl_SetVar2Ex(interp, "::sweep::word", NULL, words->items[doomed], 0);
    Tcl_Obj *before = list_new(doomed, words->items);
    Tcl_Obj *after = list_new(words->count - doomed - 1, words->items + doomed + 1);
    Tcl_Obj *script = obj_format("%s $::sweep::word %s", obj_string(before), obj_string(after));
    obj_free(before);
    obj_free(after);
    return script;
}

/* Returns the position of the doomed word, or zero. */
static size_t disguise(Trial *trial, Tcl_Obj *words)
{
    long left = trial->doomed;
    for (size_t i = 1; i < list_of(words)->count; i++) {
        Tcl_Obj *word = list_of(words)->items[i];
        word = trial->mode == MODE_ALLOCATION ? new_lazy(word, false) : with_doomed(word, &left, 0);
        if (word)
            list_splice(words, i, 1, 1, &word);
        if (left == 0)
            return i;
    }
    return 0;
}

static void note_sampled(Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    Tcl_Command command = Tcl_GetCommandFromObj(interp, objv[0]);
    if (!command)
        return;
    Tcl_Obj *call = Tcl_NewObj();
    Tcl_GetCommandFullName(interp, command, call);
    for (int i = 1; i < objc; i++)
        Tcl_AppendStringsToObj(call, " ", Tcl_GetString(objv[i]), NULL);
    Tcl_ListObjAppendElement(NULL, sampled, call);
}

static void disarm(Trial *trial)
{
    if (!is_armed)
        return;
    trial->has_struck |= trial->mode == MODE_ALLOCATION && countdown == 0;
    countdown = 0;
    is_armed = false;
    memory_open_cache();
}

static int probe(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    Trial *trial = data;
    trial->has_probed = true;
    if (trial->mode == MODE_WITHOUT)
        return TCL_ERROR;
    if (trial->mode == MODE_WITH)
        note_sampled(interp, objc - 1, objv + 1);
    Tcl_Obj *words = obj_hold(list_new((size_t)objc - 1, objv + 1));
    size_t doomed = trial->mode == MODE_WITH ? 0 : disguise(trial, words);
    trial->has_struck = doomed > 0;
    Tcl_Obj *script =
        doomed && trial->mode == MODE_COMPILED ? as_script(interp, list_of(words), doomed) : NULL;
    memory_close_cache();
    countdown = trial->mode == MODE_ALLOCATION ? trial->doomed : 0;
    is_armed = true;
    int code = script ? eval_obj(interp, script)
                      : eval_words(interp, list_of(words)->count, list_of(words)->items);
    disarm(trial);
    obj_release(words);
    return code;
}

static Tcl_Interp *supported(void)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    if (Tcl_EvalObjEx(interp, support, 0) != TCL_OK)
        fail_msg("%s", Tcl_GetVar(interp, "errorInfo", TCL_GLOBAL_ONLY));
    Tcl_SetVar2Ex(interp, "sweep::stock", NULL, stock, 0);
    return interp;
}

/* The result is held. */
static Tcl_Obj *ask(Tcl_Interp *interp, const char *name, size_t count, Tcl_Obj *const arguments[])
{
    Tcl_Obj *call = list_new(count, arguments);
    list_splice(call, 0, 0, 1, (Tcl_Obj *[]){obj_new_string(name)});
    if (Tcl_EvalObjEx(interp, call, TCL_EVAL_GLOBAL) != TCL_OK)
        fail_msg("%s", Tcl_GetVar(interp, "errorInfo", TCL_GLOBAL_ONLY));
    return obj_hold(Tcl_GetObjResult(interp));
}

static void run_trial(Trial *trial)
{
    Tcl_Interp *interp = supported();
    command_create(interp, "::probe", probe, trial, NULL);
    Tcl_Obj *script = obj_format("sweep::prepare\n%s\n%s%s", trial->setup,
                                 *trial->command ? "probe " : "", trial->command);
    Tcl_AllowExceptions(interp);
    trial->code = Tcl_EvalObjEx(interp, script, 0);
    disarm(trial);
    if (!trial->has_probed)
        fail_msg("%s\t%s: %s", trial->setup, trial->command, Tcl_GetStringResult(interp));
    Tcl_Obj *outcome[] = {Tcl_GetObjResult(interp), Tcl_GetReturnOptions(interp, trial->code)};
    trial->report = ask(interp, "sweep::report", COUNT_OF(outcome), outcome);
    Tcl_DeleteInterp(interp);
}

static void try_sample(char *setup, char *command)
{
    static const char *const names[] = {
        [MODE_CALLED] = "value", [MODE_COMPILED] = "compiled", [MODE_ALLOCATION] = "allocation"};
    if (!Tcl_StringMatch(*command ? command : setup, picked))
        return;
    Trial without = {.setup = setup, .command = command, .mode = MODE_WITHOUT};
    Trial with = {.setup = setup, .command = command, .mode = MODE_WITH};
    run_trial(&without);
    run_trial(&with);
    Tcl_Interp *judge = supported();
    bool is_faulty = false;
    for (Mode mode = MODE_CALLED; mode <= MODE_ALLOCATION && !is_faulty; mode++) {
        bool goes_on = true;
        for (long doomed = 1 + trials % stride; goes_on && !is_faulty; doomed += stride, trials++) {
            Trial trial = {.setup = setup, .command = command, .mode = mode, .doomed = doomed};
            run_trial(&trial);
            Tcl_Obj *evidence[] = {obj_new_string(names[mode]), without.report, with.report,
                                   trial.report};
            Tcl_Obj *fault = ask(judge, "sweep::judge", COUNT_OF(evidence), evidence);
            if ((is_faulty = !obj_is_empty(fault)))
                printf("%s\t%s\n    %s %ld: %.300s\n", setup, command, names[mode], doomed,
                       obj_string(fault));
            goes_on = trial.has_struck;
            obj_release(fault);
            obj_release(trial.report);
        }
    }
    faults += is_faulty;
    Tcl_DeleteInterp(judge);
    obj_release(without.report);
    obj_release(with.report);
}

static void no_builtin_acts_on_a_wrong_value(void **state UNUSED)
{
    bool is_tcl9 = language_default() == LANGUAGE_9;
    for_each_case(is_tcl9 ? "tests/stress/builtins9.txt" : "tests/stress/builtins.txt", try_sample);
    printf("%ld trials\n", trials);
    assert_true(trials > 0);
    assert_int_equal(faults, 0);
}

/* Fails for a command that is not a row. */
static int usage(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED, Tcl_Obj *const objv[])
{
    const Command *command = Tcl_GetCommandFromObj(interp, objv[1]);
    if (!command || command->kind != COMMAND_BUILTIN)
        return TCL_ERROR;
    const Builtin *row = command->obj_data;
    return result_set_text(interp, text_of(row->usage ? row->usage : ""));
}

static Tcl_Obj *builtins_of(int major)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    assert_int_equal(Heddle_SetLanguage(interp, major), TCL_OK);
    assert_int_equal(Tcl_EvalObjEx(interp, support, 0), TCL_OK);
    Tcl_CreateObjCommand(interp, "sweep::usage", usage, NULL, NULL);
    Tcl_Obj *all = ask(interp, "sweep::builtins", 0, NULL);
    Tcl_DeleteInterp(interp);
    return all;
}

/* In Tcl 9, those that Tcl 8.6 has too count as sampled. */
static void every_builtin_has_a_sample(void **state UNUSED)
{
    Tcl_Interp *interp = supported();
    Tcl_Obj *all = builtins_of(8);
    if (language_default() == LANGUAGE_9) {
        Tcl_ListObjAppendList(NULL, sampled, all);
        obj_release(all);
        all = builtins_of(9);
    }
    Tcl_Obj *missing = ask(interp, "sweep::unsampled", 2, (Tcl_Obj *[]){all, sampled});
    printf("%u built-ins and subcommands\n", list_get(NULL, all)->count);
    assert_true(list_of(all)->count > 500);
    assert_string_equal(obj_string(missing), "");
    obj_release(all);
    obj_release(missing);
    Tcl_DeleteInterp(interp);
}

static Tcl_Obj *value_of(Tcl_Interp *interp, const char *script)
{
    if (Tcl_Eval(interp, script) != TCL_OK)
        fail_msg("%s", Tcl_GetStringResult(interp));
    return obj_hold(Tcl_GetObjResult(interp));
}

static char directory[] = "/tmp/heddle-builtins-XXXXXX"; /* for the files that the samples make */

static int set_up(void **state UNUSED)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_Init(interp);
    stock = value_of(interp, "concat {*}[lmap name [info commands ::*] {list $name 1}]");
    support = value_of(interp, "if {![info exists env(srcdir)]} {set env(srcdir) .}\n"
                               "set env(srcdir) [file normalize $env(srcdir)]\n"
                               "read [open $env(srcdir)/tests/stress/builtins.tcl]");
    sampled = obj_hold(Tcl_NewObj());
    Tcl_DeleteInterp(interp);
    return !mkdtemp(directory) || Tcl_Chdir(directory) != 0;
}

static int tear_down(void **state UNUSED)
{
    obj_release(support);
    obj_release(stock);
    obj_release(sampled);
    return rmdir(directory);
}

int main(int argc, char **argv)
{
    setvbuf(stdout, NULL, _IOLBF, 0);
    if (argc > 1) {
        picked = argv[1];
        stride = 1;
        cmocka_set_skip_filter("every*");
    }
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_builtin_acts_on_a_wrong_value),
                                       cmocka_unit_test(every_builtin_has_a_sample)};
    return cmocka_run_group_tests(tests, set_up, tear_down);
}

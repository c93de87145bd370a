/* SQLite, tDOM and tcl-tls in registries that change threads after every call. */
#include <heddle.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

#include "../api/support.h"

enum { THREADS = 4, REQUESTS = 5 };

typedef struct Worker {
    Heddle_Registry *registry;
    Tcl_Interp *interp;
} Worker;

static Worker workers[THREADS];
static Heddle_Blueprint *blueprint;
static pthread_barrier_t barrier;
static int step_count;
static atomic_int passed, violations;

static void check(Tcl_Interp *interp, int turn, int code, int wanted_code, const char *wanted)
{
    if (code == wanted_code && strcmp(Tcl_GetStringResult(interp), wanted) == 0)
        passed++;
    else
        printf("turn %d gave %d \"%s\", and not %d \"%s\"\n", turn, code,
               Tcl_GetStringResult(interp), wanted_code, wanted);
}

static const char *word_of_steps(Tcl_Interp *interp, int index)
{
    Tcl_Obj *word;
    Tcl_ListObjIndex(NULL, Tcl_GetVar2Ex(interp, "steps", NULL, TCL_GLOBAL_ONLY), index, &word);
    return Tcl_GetString(word);
}

static void start(Worker *worker)
{
    Tcl_Interp *interp = worker->interp = Heddle_CreateInterpFrom(blueprint);
    int code = Tcl_Eval(interp, "connect");
    Heddle_SetMemoryLimit(interp, 16 << 20);
    check(interp, 0, code == TCL_OK ? Heddle_Checkpoint(interp) : code, TCL_OK, "");
}

static void run_away(Tcl_Interp *interp, int turn)
{
    if (turn / (step_count + 2) % 2) {
        check(interp, turn, Tcl_Eval(interp, "grow"), TCL_ERROR, "memory limit exceeded");
        return;
    }
    int count;
    Tcl_Eval(interp, "info cmdcount");
    Tcl_GetIntFromObj(NULL, Tcl_GetObjResult(interp), &count);
    Tcl_LimitSetCommands(interp, count + 1000);
    Tcl_LimitTypeSet(interp, TCL_LIMIT_COMMANDS);
    check(interp, turn, Tcl_Eval(interp, "run_away"), TCL_ERROR, "command count limit exceeded");
    Tcl_LimitTypeReset(interp, TCL_LIMIT_COMMANDS);
}

/* After the start, each request has its steps, a runaway and a rollback. */
static int count_turns(void)
{
    return 1 + REQUESTS * (step_count + 2);
}

static void take_turn(Worker *worker, int turn)
{
    Tcl_Interp *interp = worker->interp;
    int step = (turn - 1) % (step_count + 2);
    if (turn == 0) {
        start(worker);
    } else if (step < step_count) {
        int code = Tcl_Eval(interp, word_of_steps(interp, 2 * step));
        check(interp, turn, code, TCL_OK, word_of_steps(interp, 2 * step + 1));
    } else if (step == step_count) {
        run_away(interp, turn);
    } else {
        Tcl_ResetResult(interp);
        check(interp, turn, Heddle_Rollback(interp), TCL_OK, "");
    }
}

/* All threads work at once, and then each passes its registry to its neighbour. */
static void *work(void *first)
{
    ptrdiff_t index = (Worker *)first - workers;
    for (int turn = 0; turn < count_turns(); turn++, index = (index + 1) % THREADS) {
        Heddle_EnterRegistry(workers[index].registry);
        take_turn(&workers[index], turn);
        Heddle_LeaveRegistry(workers[index].registry);
        pthread_barrier_wait(&barrier);
    }
    Heddle_DeleteRegistry(workers[index].registry);
    return NULL;
}

static void count_violation(void *data UNUSED, const Heddle_Violation *violation)
{
    puts(violation->message);
    violations++;
}

static void extensions_follow_their_registries(void **state)
{
    Tcl_Interp *model = *state;
    const char *srcdir = getenv("srcdir");
    Heddle_SetViolationHandler(count_violation, NULL);
    assert_int_equal(Tcl_Init(model), TCL_OK);
    Tcl_SetVar(model, "srcdir", srcdir ? srcdir : ".", 0);
    assert_eval(model, "source $srcdir/tests/clients/registries.tcl", TCL_OK, "");
    Tcl_ListObjLength(NULL, Tcl_GetVar2Ex(model, "steps", NULL, 0), &step_count);
    step_count /= 2;
    blueprint = Heddle_NewBlueprint(model);
    assert_non_null(blueprint);

    pthread_t threads[THREADS];
    pthread_barrier_init(&barrier, NULL, THREADS);
    for (size_t i = 0; i < THREADS; i++)
        workers[i].registry = Heddle_NewRegistry();
    for (size_t i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, work, &workers[i]), 0);
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    Heddle_ReleaseBlueprint(blueprint);
    assert_eval(model, "file delete $key $certificate", TCL_OK, "");
    assert_int_equal(violations, 0);
    assert_int_equal(passed, THREADS * count_turns());
}

int main(void)
{
    const struct CMUnitTest tests[] = {INTERP_TEST(extensions_follow_their_registries)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

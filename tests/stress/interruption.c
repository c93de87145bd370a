/*
 * Stops a script at one look at the clock after another. The linker sends the library's calls of
 * clock_gettime through this file, which lets the deadline pass at a chosen one; so nothing here
 * depends on real time. Each line of interruption.txt is a set-up, a tab, and a script.
 *
 * Wherever it is stopped, the script either gives its right answer or the limit's error; and once
 * the limit is lifted it gives the right answer, so no half-done work was kept as if it were whole.
 */
#include <stdbool.h>
#include <time.h>

#include "cases.h"
#include "platform/sanitizers.h"

enum { DAY = 86400 };

/* The looks to go until the deadline passes; negative when it is not to. */
static __thread long countdown = -1;

/* NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp): the linker's names */
int __real_clock_gettime(clockid_t clock, struct timespec *now);

int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
    if (clock != CLOCK_REALTIME_COARSE)
        return __real_clock_gettime(clock, now);
    countdown -= countdown > 0;
    static __thread long ticks; /* a clock that moves is looked at as often as can be */
    *now = (struct timespec){.tv_sec = countdown == 0 ? 2 * DAY : 0, .tv_nsec = ++ticks % 1000};
    return 0;
}
/* NOLINTEND(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */

static void set_deadline(Tcl_Interp *interp, long looks)
{
    countdown = looks;
    Tcl_LimitSetTime(interp, &(Tcl_Time){DAY, 0});
    Tcl_LimitTypeSet(interp, TCL_LIMIT_TIME);
}

static void lift_deadline(Tcl_Interp *interp)
{
    countdown = -1;
    Tcl_LimitTypeReset(interp, TCL_LIMIT_TIME);
}

static Tcl_Interp *prepared(const char *setup)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_Eval(interp, "proc long s {string repeat $s [expr {140000 / [string length $s]}]}\n"
                     "proc keys n {while {[incr i] <= $n} {lappend l k$i}; set l}");
    if (Tcl_Eval(interp, setup) != TCL_OK)
        fail_msg("%s: %.200s", setup, Tcl_GetStringResult(interp));
    return interp;
}

/* The thread starts afresh, so that no trial finds what an earlier one has compiled. */
static void finish(Tcl_Interp *interp)
{
    Tcl_DeleteInterp(interp);
    Tcl_FinalizeThread();
}

static void stop_at_each_look(char *setup, char *script)
{
    Tcl_Interp *interp = prepared(setup);
    if (Tcl_Eval(interp, script) != TCL_OK)
        fail_msg("%s: %.200s", script, Tcl_GetStringResult(interp));
    char *answer = strdup(Tcl_GetStringResult(interp));
    finish(interp);

    long looks = 1, stops = 0;
    for (bool has_passed = true; has_passed; looks += 1 + looks / (THREAD_SANITIZER ? 3 : 6)) {
        interp = prepared(setup);
        set_deadline(interp, looks);
        int code = Tcl_Eval(interp, script);
        has_passed = countdown == 0;
        stops += code == TCL_ERROR;
        lift_deadline(interp);
        if (strcmp(Tcl_GetStringResult(interp), code == TCL_OK ? answer : "time limit exceeded") !=
            0)
            fail_msg("%s\nstopped at look %ld: %.200s", script, looks, Tcl_GetStringResult(interp));
        if (Tcl_Eval(interp, script) != TCL_OK || strcmp(Tcl_GetStringResult(interp), answer) != 0)
            fail_msg("%s\nafter look %ld: %.200s", script, looks, Tcl_GetStringResult(interp));
        finish(interp);
    }
    if (stops < 2)
        fail_msg("%s\nwas stopped %ld times", script, stops);
    free(answer);
}

static void nothing_half_done_is_kept(void **state UNUSED)
{
    for_each_case("tests/stress/interruption.txt", stop_at_each_look);
}

static void add_key(Tcl_HashTable *table, const char *key)
{
    int is_new;
    Tcl_CreateHashEntry(table, key, &is_new);
    assert_true(is_new);
}

/* Keys from COLLIDING on have one hash. */
enum { COLLIDING = 1 << 20 };

static const char *key_of(int number)
{
    static char key[32];
    snprintf(key, sizeof key, "%d", number);
    for (int bit = 0; number >= COLLIDING && bit < 8; bit++)
        memcpy(key + 2 * (size_t)bit, number >> bit & 1 ? "aj" : "ba", 3);
    return key;
}

/* Runs past its deadline: fills a table until it is left half grown, and then uses it. */
static int use_table(ClientData data, Tcl_Interp *interp UNUSED, int objc UNUSED,
                     Tcl_Obj *const objv[] UNUSED)
{
    enum { PLAIN = 40000 };
    int first = *(int *)data, end = first;
    Tcl_HashTable table;
    Tcl_InitHashTable(&table, TCL_STRING_KEYS);
    for (int i = 0; i < PLAIN; i++)
        add_key(&table, key_of(-1 - i));
    countdown = 0;
    for (int buckets = table.numBuckets; table.numBuckets == buckets;)
        add_key(&table, key_of(end++));
    assert_true(table.rebuildSize < 0);

    int count = 0;
    Tcl_HashSearch search;
    for (Tcl_HashEntry *e = Tcl_FirstHashEntry(&table, &search); e; e = Tcl_NextHashEntry(&search))
        count++;
    assert_int_equal(count, PLAIN + end - first);
    for (int i = 0; i < PLAIN; i += 2)
        Tcl_DeleteHashEntry(Tcl_FindHashEntry(&table, key_of(-1 - i)));
    for (int round = 0; round < 6; round++) {
        for (int i = 0; i < PLAIN; i++)
            assert_int_equal(Tcl_FindHashEntry(&table, key_of(-1 - i)) != NULL, i % 2);
        for (int i = first; i < end; i++)
            assert_non_null(Tcl_FindHashEntry(&table, key_of(i)));
        add_key(&table, key_of(end++));
    }
    assert_true(table.rebuildSize > 0);
    assert_int_equal(table.typePtr != NULL, first == COLLIDING);
    Tcl_DeleteHashTable(&table);
    return TCL_OK;
}

static void a_half_grown_table_works(void **state UNUSED)
{
    for (int first = 0; first <= COLLIDING; first += COLLIDING) {
        Tcl_Interp *interp = Tcl_CreateInterp();
        Tcl_CreateObjCommand(interp, "use_table", use_table, &first, NULL);
        set_deadline(interp, -1);
        assert_eval(interp, "use_table", TCL_ERROR, "time limit exceeded");
        lift_deadline(interp);
        Tcl_DeleteInterp(interp);
    }
}

/* Putting off the freeing of large things */

enum { TOKENS = 30000 };

static int tokens_alive;

static void free_token(Tcl_Obj *obj UNUSED)
{
    tokens_alive--;
}

static int make_token(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                      Tcl_Obj *const objv[] UNUSED)
{
    static const Tcl_ObjType type = {.name = "token", .freeIntRepProc = free_token};
    Tcl_Obj *token = Tcl_NewStringObj("token", -1);
    token->typePtr = &type;
    tokens_alive++;
    Tcl_SetObjResult(interp, token);
    return TCL_OK;
}

typedef enum { BY_LIMIT, BY_UNWINDING, BY_CANCELLING, NOT_AT_ALL } Stop;

static int stop(ClientData data, Tcl_Interp *interp, int objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    Stop how = *(Stop *)data;
    if (how == BY_LIMIT)
        set_deadline(interp, 0);
    else if (how != NOT_AT_ALL)
        Tcl_CancelEval(interp, NULL, NULL, how == BY_UNWINDING ? TCL_CANCEL_UNWIND : 0);
    return how == NOT_AT_ALL ? TCL_ERROR : TCL_OK;
}

static Tcl_Interp *stopped_after(const char *step, const char *ending, Stop how)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_CreateObjCommand(interp, "token", make_token, NULL, NULL);
    Tcl_CreateObjCommand(interp, "stop", stop, &how, NULL);
    char script[256];
    snprintf(script, sizeof script,
             "apply {{} {while {[incr i] <= %d} {%s}; %s; stop; while 1 {}}}", TOKENS, step,
             ending);
    assert_int_equal(Tcl_Eval(interp, script), TCL_ERROR);
    lift_deadline(interp);
    return interp;
}

static void a_stopped_script_frees_later(void **state UNUSED)
{
    static const char *const steps[] = {"lappend v [token]", "dict set v $i [token]",
                                        "set v($i) [token]", "set v [list [lappend v] [token]]"};
    for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
        for (Stop how = BY_LIMIT; how <= NOT_AT_ALL; how++) {
            Tcl_Interp *interp = stopped_after(steps[i], "", how);
            assert_in_range(tokens_alive, how == NOT_AT_ALL ? 0 : TOKENS / 2,
                            how == NOT_AT_ALL ? 0 : TOKENS);
            assert_eval(interp, "list a", TCL_OK, "a");
            assert_int_equal(tokens_alive, 0);
            Tcl_DeleteInterp(interp);

            Tcl_DeleteInterp(stopped_after(steps[i], "", how));
            assert_int_equal(tokens_alive, 0);
        }
    }
}

static void a_watched_array_ends_at_once(void **state UNUSED)
{
    static const char *const endings[] = {"trace add variable v(7) unset list", "upvar 0 v(7) w"};
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
        Tcl_Interp *interp = stopped_after("set v($i) [token]", endings[i], BY_LIMIT);
        assert_int_equal(tokens_alive, 0);
        Tcl_DeleteInterp(interp);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nothing_half_done_is_kept),
        cmocka_unit_test(a_half_grown_table_works),
        cmocka_unit_test(a_stopped_script_frees_later),
        cmocka_unit_test(a_watched_array_ends_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

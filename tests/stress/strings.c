/* The string table: what threads share, many threads on it at once, and reclaiming its entries. */
#include <pthread.h>
#include <stdbool.h>

#include "resident.h"

enum { THREADS = 8 };

static void run_threads(void *(*work)(void *), void *results[THREADS])
{
    static int numbers[THREADS];
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) {
        numbers[i] = i;
        assert_int_equal(pthread_create(&threads[i], NULL, work, &numbers[i]), 0);
    }
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(pthread_join(threads[i], &results[i]), 0);
}

/* NULL if a script's literal has the same bytes. */
static void *bytes_of_shared_value(void *unused UNUSED)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_Eval(interp, "apply {{} {return {hello, world}}}");
    Tcl_Obj *view = Heddle_SharedObj(Heddle_StaticString("hello, world", -1));
    return Tcl_GetStringResult(interp) != view->bytes && Tcl_IsShared(view) ? view->bytes : NULL;
}

static void threads_share_bytes_but_not_values(void **state UNUSED)
{
    const Heddle_Shared *shared = Heddle_StaticString("hello, world and more", 12);
    Tcl_Obj *view = Heddle_SharedObj(shared);
    assert_string_equal(Tcl_GetString(view), "hello, world");
    assert_ptr_equal(Heddle_SharedObj(shared), view);
    void *bytes[THREADS];
    run_threads(bytes_of_shared_value, bytes);
    for (int i = 0; i < THREADS; i++)
        assert_ptr_equal(bytes[i], view->bytes);
}

static void the_empty_result_is_the_empty_string(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_Eval(interp, "list a b");
    Tcl_ResetResult(interp);
    Tcl_Obj *result = Tcl_GetObjResult(interp);
    assert_int_equal(result->refCount, 1);
    assert_ptr_equal(result->bytes, Heddle_SharedObj(Heddle_StaticString("", 0))->bytes);
}

/* The threads' texts overlap, and come round again after they have been dropped. */
static void *churn(void *number)
{
    enum { ROUNDS = SANITIZED ? 12000 : 60000, DISTINCT = 5000, LIFETIME = 3000 };
    bool is_right = true;
    Tcl_Interp *interp = NULL;
    for (int i = 0; i < ROUNDS; i++) {
        if (i % LIFETIME == 0) {
            if (interp)
                Tcl_DeleteInterp(interp);
            interp = Tcl_CreateInterp();
        }
        char script[128], expected[32];
        int key = (i + *(int *)number * 3) % DISTINCT;
        snprintf(expected, sizeof expected, "word-%d", key);
        snprintf(script, sizeof script, "proc p {} {return %s}; set v%d [p]", expected, key % 10);
        is_right &= Tcl_Eval(interp, script) == TCL_OK &&
                    strcmp(Tcl_GetStringResult(interp), expected) == 0;
        if (key % 500 == 0)
            is_right &= strcmp(Tcl_GetString(Heddle_SharedObj(Heddle_StaticString(expected, -1))),
                               expected) == 0;
    }
    return is_right ? number : NULL;
}

static void threads_intern_read_and_drop_at_once(void **state UNUSED)
{
    void *results[THREADS];
    run_threads(churn, results);
    for (int i = 0; i < THREADS; i++)
        assert_non_null(results[i]);
}

/* Under a sanitizer this only looks for its reports. */
static void distinct_scripts_leave_memory_flat(void **state)
{
    enum { SCRIPTS = SANITIZED ? 50000 : 10000000, ALLOWED_GROWTH_KIB = 32 << 10 };
    long early = 0;
    for (int i = 0; i < SCRIPTS; i++) {
        char script[64];
        snprintf(script, sizeof script, "set x item%d", i);
        assert_int_equal(Tcl_Eval(*state, script), TCL_OK);

        if (i == SCRIPTS / 10)
            early = resident_kib();
    }
    long late = resident_kib();
    print_message("resident after %d scripts: %ld KiB; after %d: %ld KiB\n", SCRIPTS / 10, early,
                  SCRIPTS, late);
    assert_true(SANITIZED || late - early < ALLOWED_GROWTH_KIB);
}

/* Else each use of such a value would take the line away from all who read the string. */
static void no_value_is_on_a_cache_line_with_a_shared_string(void **state UNUSED)
{
    enum { COUNT = 700, LINE = 64 };
    static char text[COUNT + 49];
    const char *shared[COUNT];
    Tcl_Obj *own[COUNT];
    memset(text, '~', sizeof text);
    for (int i = 0; i < COUNT; i++) {
        shared[i] = Tcl_GetString(Heddle_SharedObj(Heddle_StaticString(text, i + 1)));
        own[i] = Tcl_NewStringObj(text, i + 49);
        Tcl_IncrRefCount(own[i]);
    }
    int meetings = 0;
    for (int i = 0; i < COUNT; i++) {
        uintptr_t first = (uintptr_t)shared[i] / LINE, last = (uintptr_t)(shared[i] + i) / LINE;
        for (int j = 0; j < COUNT; j++)
            meetings += (uintptr_t)own[j]->bytes / LINE <= last &&
                        (uintptr_t)(own[j]->bytes + own[j]->length) / LINE >= first;
    }
    for (int i = 0; i < COUNT; i++)
        Tcl_DecrRefCount(own[i]);
    assert_true(ADDRESS_SANITIZER || meetings == 0); /* which lays out all blocks itself */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(distinct_scripts_leave_memory_flat),
        cmocka_unit_test(threads_share_bytes_but_not_values),
        INTERP_TEST(the_empty_result_is_the_empty_string),
        cmocka_unit_test(threads_intern_read_and_drop_at_once),
        cmocka_unit_test(no_value_is_on_a_cache_line_with_a_shared_string),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* A host's own destructors find their interpreters alive, whichever key was made first. */
#include "support.h"

#include <pthread.h>
#include <stdbool.h>
#include <unistd.h>

typedef struct Life {
    pthread_key_t key;
    Tcl_Interp *interp;
    bool exits, starts_late, postpones, leaves_it, finalizes;
    bool is_deleted;
    char found[32];
} Life;

static pthread_key_t early_key, late_key;

static void note_deletion(ClientData life, Tcl_Interp *interp UNUSED)
{
    ((Life *)life)->is_deleted = true;
}

static void start(Life *life)
{
    life->interp = Tcl_CreateInterp();
    Tcl_CallWhenDeleted(life->interp, note_deletion, life);
    Tcl_Eval(life->interp, "proc state {} {yield; return intact}; coroutine resume state");
}

static void destroy(void *data)
{
    Life *life = data;
    if (life->postpones) {
        life->postpones = false;
        pthread_setspecific(life->key, life);
        return;
    }
    if (life->starts_late)
        start(life);
    if (life->is_deleted)
        return;
    Tcl_Eval(life->interp, "resume");
    snprintf(life->found, sizeof life->found, "%s", Tcl_GetStringResult(life->interp));
    if (!life->leaves_it)
        Tcl_DeleteInterp(life->interp);
    if (life->finalizes)
        Tcl_FinalizeThread();
}

static void *live(void *data)
{
    Life *life = data;
    if (!life->starts_late)
        start(life);
    pthread_setspecific(life->key, life);
    if (life->exits)
        Tcl_ExitThread(0);
    return NULL;
}

static void assert_found_alive(Life plan)
{
    for (int is_late = 0; is_late < 2; is_late++) {
        Life life = plan;
        life.key = is_late ? late_key : early_key;
        pthread_t thread;
        assert_int_equal(pthread_create(&thread, NULL, live, &life), 0);
        assert_int_equal(pthread_join(thread, NULL), 0);
        assert_string_equal(life.found, "intact");
        assert_true(life.is_deleted);
    }
}

static void when_the_thread_returns(void **state UNUSED)
{
    assert_found_alive((Life){0});
}

static void when_the_destructor_finalizes_the_thread(void **state UNUSED)
{
    assert_found_alive((Life){.finalizes = true});
}

static void when_the_thread_calls_exit_thread(void **state UNUSED)
{
    assert_found_alive((Life){.exits = true});
}

static void when_the_destructor_asks_for_another_round(void **state UNUSED)
{
    assert_found_alive((Life){.postpones = true});
}

static void when_the_destructor_is_the_first_to_use_tcl(void **state UNUSED)
{
    assert_found_alive((Life){.starts_late = true, .finalizes = true});
}

#ifdef HEDDLE
static void what_the_destructor_leaves_is_deleted(void **state UNUSED)
{
    assert_found_alive((Life){.leaves_it = true});
    assert_found_alive((Life){.leaves_it = true, .exits = true});
    assert_found_alive((Life){.leaves_it = true, .postpones = true});
}
#endif

#ifdef HEDDLE /* stock's Thread package is not built in */
static pthread_key_t library_key;
static _Atomic int cleaned_up;

static void clean_up_slowly(void *data UNUSED)
{
    usleep(30000);
    cleaned_up++;
}

static int start_library(Tcl_Interp *interp UNUSED)
{
    return pthread_setspecific(library_key, &library_key) == 0 ? TCL_OK : TCL_ERROR;
}

/* A program that exits next would otherwise have OpenSSL, say, clean up twice at once. */
static void a_joined_thread_has_run_the_destructors_of_libraries(void **state)
{
    assert_int_equal(pthread_key_create(&library_key, clean_up_slowly), 0);
    Tcl_StaticPackage(NULL, "Library", start_library, NULL);
    assert_int_equal(Tcl_Init(*state), TCL_OK);
    assert_eval(*state,
                "package require Thread; thread::join [thread::create -joinable {load {} Library}]",
                TCL_OK, "0");
    assert_int_equal(cleaned_up, 1);
}
#endif

int main(void)
{
    pthread_key_create(&early_key, destroy);
    Tcl_FindExecutable(NULL);
    Tcl_DeleteInterp(Tcl_CreateInterp());
    pthread_key_create(&late_key, destroy);

    const struct CMUnitTest tests[] = {
        cmocka_unit_test(when_the_thread_returns),
        cmocka_unit_test(when_the_destructor_finalizes_the_thread),
        cmocka_unit_test(when_the_thread_calls_exit_thread),
        cmocka_unit_test(when_the_destructor_asks_for_another_round),
        cmocka_unit_test(when_the_destructor_is_the_first_to_use_tcl),
#ifdef HEDDLE
        cmocka_unit_test(what_the_destructor_leaves_is_deleted),
        INTERP_TEST(a_joined_thread_has_run_the_destructors_of_libraries),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

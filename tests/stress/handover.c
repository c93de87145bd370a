/* Values that are made on one thread and freed on another, perhaps after the first has ended. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "../api/support.h"
#include "resident.h"

enum { ITEMS = 2000, ROUNDS = 150, MAKERS = 2 };

static void assert_flat(long settled_kib)
{
    enum { ALLOWED_GROWTH_KIB = 8 << 10 };
    assert_true(SANITIZED || resident_kib() - settled_kib < ALLOWED_GROWTH_KIB);
}

/* Of every small size, and some that are not small. */
static int length_of(int item)
{
    return item % 300;
}

static void *make_list(void *unused)
{
    (void)unused;
    char text[300];
    Tcl_Obj *list = Tcl_NewListObj(0, NULL);
    for (int item = 0; item < ITEMS; item++) {
        memset(text, 'a' + item % 26, sizeof text);
        Tcl_ListObjAppendElement(NULL, list, Tcl_NewStringObj(text, length_of(item)));
    }
    return list;
}

static void check_and_free(Tcl_Obj *list)
{
    int count;
    Tcl_Obj **items;
    Tcl_IncrRefCount(list);
    assert_int_equal(Tcl_ListObjGetElements(NULL, list, &count, &items), TCL_OK);
    assert_int_equal(count, ITEMS);
    for (int item = 0; item < ITEMS; item++) {
        const char letter[] = {(char)('a' + item % 26), '\0'}, *text = Tcl_GetString(items[item]);
        assert_int_equal(strspn(text, letter), length_of(item));
        assert_int_equal(text[length_of(item)], '\0');
    }
    Tcl_DecrRefCount(list);
}

/* Each round's lists are freed while the next round's threads work in the same slabs. */
static void values_outlive_their_threads(void **state)
{
    (void)state;
    void *lists[MAKERS] = {0};
    long settled = 0;
    for (int round = 0; round < ROUNDS; round++) {
        pthread_t makers[MAKERS];
        for (int i = 0; i < MAKERS; i++)
            assert_int_equal(pthread_create(&makers[i], NULL, make_list, NULL), 0);
        for (int i = 0; i < MAKERS && round > 0; i++)
            check_and_free(lists[i]);
        for (int i = 0; i < MAKERS; i++)
            pthread_join(makers[i], &lists[i]);
        if (round == ROUNDS / 5)
            settled = resident_kib();
    }
    for (int i = 0; i < MAKERS; i++)
        check_and_free(lists[i]);
    assert_flat(settled);
}

static Tcl_Obj *_Atomic offered;

static void *offer_lists(void *unused)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    for (int round = 0; round < ROUNDS; round++) {
        Tcl_Obj *list = make_list(unused);
        while (offered)
            sched_yield();
        offered = list;
    }
    Tcl_DeleteInterp(interp);
    return NULL;
}

static void a_living_thread_gets_its_blocks_back(void **state)
{
    (void)state;
    pthread_t maker;
    long settled = 0;
    Tcl_Interp *interp = Tcl_CreateInterp();
    assert_int_equal(pthread_create(&maker, NULL, offer_lists, NULL), 0);
    for (int round = 0; round < ROUNDS; round++) {
        while (!offered)
            sched_yield();
        check_and_free(atomic_exchange(&offered, NULL));
        if (round == ROUNDS / 5)
            settled = resident_kib();
        if (round == ROUNDS - 3)
            assert_flat(settled);
    }
    pthread_join(maker, NULL);
    Tcl_DeleteInterp(interp);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_outlive_their_threads),
        cmocka_unit_test(a_living_thread_gets_its_blocks_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/*
 * A node of a shared table is removed by the thread that retires it, and by no other. The test
 * stops that thread just before it removes the node, and has another look for the same key.
 */
#include <heddle.h>
#include <pthread.h>
#include <semaphore.h>

#include "base/keyed_hash.h"
#include "packages/thread/variables/store.h"
#include "shared/strings.h"

#undef UNUSED
#include "../api/support.h"

static sem_t has_stopped, may_go_on;
static __thread bool is_owner;
static int removals_by_others, answer_to_owner;

/* NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */
int __real_cds_lfht_del(void *table, void *node);

int __wrap_cds_lfht_del(void *table, void *node)
{
    if (!is_owner) {
        removals_by_others++;
        return __real_cds_lfht_del(table, node);
    }
    sem_post(&has_stopped);
    sem_wait(&may_go_on);
    return answer_to_owner = __real_cds_lfht_del(table, node);
}
/* NOLINTEND(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */

typedef struct Table {
    void *(*pin)(void);
    void (*unpin)(void *node);
    void *dying;
} Table;

static void *drop_last_pin(void *data)
{
    Table *table = data;
    is_owner = true;
    table->unpin(table->dying);
    is_owner = false;
    return NULL;
}

static void look_up_while_it_dies(Table table)
{
    sem_init(&has_stopped, 0, 0);
    sem_init(&may_go_on, 0, 0);
    removals_by_others = 0;
    table.dying = table.pin();
    pthread_t owner;
    assert_int_equal(pthread_create(&owner, NULL, drop_last_pin, &table), 0);
    sem_wait(&has_stopped);
    void *fresh = table.pin(), *again = table.pin();
    sem_post(&may_go_on);
    assert_int_equal(pthread_join(owner, NULL), 0);

    assert_int_equal(removals_by_others, 0);
    assert_int_equal(answer_to_owner, 0);
    assert_ptr_not_equal(fresh, table.dying);
    assert_ptr_equal(again, fresh);
    assert_ptr_equal(table.pin(), fresh);
    for (int pins = 3; pins > 0; pins--)
        table.unpin(fresh);
    assert_int_equal(removals_by_others, 1);
}

static void *pin_string(void)
{
    return shared_intern(TEXT("dying"), keyed_hash(TEXT("dying")));
}

static void unpin_string(void *string)
{
    shared_unpin(string);
}

static void *pin_array(void)
{
    return store_array(TEXT("dying"));
}

static void unpin_array(void *array)
{
    store_unpin(&((StoreArray *)array)->record);
}

static void a_string(void **state UNUSED)
{
    look_up_while_it_dies((Table){pin_string, unpin_string, NULL});
}

static void a_shared_array(void **state UNUSED)
{
    look_up_while_it_dies((Table){pin_array, unpin_array, NULL});
}

int main(void)
{
    const struct CMUnitTest tests[] = {INTERP_TEST(a_string), INTERP_TEST(a_shared_array)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The C functions on an array that is bound to Redis, from several threads and a forked child. */
#include <dlfcn.h>
#include <netdb.h>
#include <netinet/in.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../api/support.h"

enum { THREADS = 4, ROUNDS = 200 };

static Tcl_Interp *interp;
static atomic_int failures;

/* The name several.test has these ports of 127.0.0.1 for its addresses. */
static char ports[2][16];

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int getaddrinfo(const char *host, const char *service, const struct addrinfo *hints,
                struct addrinfo **found)
{
    __typeof__(getaddrinfo) *resolve = (__typeof__(getaddrinfo) *)dlsym(RTLD_NEXT, "getaddrinfo");
    if (!host || strcmp(host, "several.test") != 0)
        return resolve(host, service, hints, found);
    int status = resolve("127.0.0.1", ports[0], hints, found);
    return status ? status : resolve("127.0.0.1", ports[1], hints, &(*found)->ai_next);
}

static void every_address_is_tried(void **state UNUSED)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    int first = socket(AF_INET, SOCK_STREAM, 0);
    assert_int_equal(bind(first, (struct sockaddr *)&address, size), 0);
    assert_int_equal(getsockname(first, (struct sockaddr *)&address, &size), 0);
    (void)snprintf(ports[0], sizeof ports[0], "%d", ntohs(address.sin_port));
    (void)snprintf(ports[1], sizeof ports[1], "%s", Tcl_GetVar(interp, "redis::port", 0));
    assert_eval(interp, "tsv::array bind far redis://several.test?timeout=60000; tsv::incr far k",
                TCL_OK, "1");

    /* Once its queue is full, the first address does not refuse, but is silent. */
    int queued[4];
    assert_int_equal(listen(first, 0), 0);
    for (int i = 0; i < 4; i++) {
        queued[i] = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
        (void)connect(queued[i], (struct sockaddr *)&address, size);
    }
    assert_eval(interp, "tsv::array bind far redis://several.test?timeout=6000; tsv::incr far k",
                TCL_OK, "2");
    for (int i = 0; i < 4; i++)
        close(queued[i]);
    close(first);
}

static void *count(void *argument UNUSED)
{
    for (int i = 0; i < ROUNDS; i++)
        failures += Heddle_IncrSharedVar(NULL, "host", "count", 1, NULL) != TCL_OK;
    return NULL;
}

static void a_host_sets_and_unsets(void **state UNUSED)
{
    assert_null(Heddle_GetSharedVar(interp, "host", "k"));
    assert_result(interp, "\"host\" is not a thread shared array");
    assert_int_equal(Heddle_SetSharedVar(NULL, "host", "k", Tcl_NewStringObj("0x10", -1)), TCL_OK);
    assert_eval(interp, "redis::cli HGET heddle:1:array:host k", TCL_OK, "0x10");
    Tcl_WideInt sum;
    assert_int_equal(Heddle_IncrSharedVar(NULL, "host", "k", 2, &sum), TCL_OK);
    assert_int_equal(sum, 18);
    Tcl_Obj *value = Heddle_GetSharedVar(NULL, "host", "k");
    assert_string_equal(Tcl_GetString(value), "18");
    Tcl_DecrRefCount(value);
    assert_int_equal(Heddle_UnsetSharedVar(NULL, "host", "k"), TCL_OK);
    assert_int_equal(Heddle_UnsetSharedVar(interp, "host", "k"), TCL_ERROR);
    assert_result(interp, "no key host(k)");
}

static void a_forked_child_has_its_own_connection(void **state UNUSED)
{
    assert_eval(interp,
                "proc accepted {} {regexp {connections_received:(\\d+)} [redis::cli INFO stats] - "
                "n; return $n}\n"
                "set before [accepted]; tsv::set host forked 0",
                TCL_OK, "0");
    pid_t child = fork();
    if (child == 0)
        _exit(Heddle_IncrSharedVar(NULL, "host", "forked", 1, NULL));
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
    /* One more is that of redis-cli. */
    assert_eval(interp, "list [tsv::get host forked] [expr {[accepted] - $before}]", TCL_OK, "1 2");
}

static void threads_count_exactly(void **state UNUSED)
{
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, count, NULL), 0);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    assert_int_equal(failures, 0);
    assert_eval(interp, "redis::cli HGET heddle:1:array:host count", TCL_OK, "800");
}

static void *cancel(void *argument UNUSED)
{
    usleep(100000);
    Tcl_CancelEval(interp, NULL, NULL, 0);
    return NULL;
}

static void a_wait_can_be_cancelled(void **state UNUSED)
{
    assert_eval(interp, "redis::signal STOP", TCL_OK, "");
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, cancel, NULL), 0);
    assert_eval(interp, "tsv::get host count", TCL_ERROR, "eval canceled");
    pthread_join(thread, NULL);
    assert_eval(interp, "redis::signal CONT; tsv::exists host count", TCL_OK, "1");
}

static void a_host_learns_that_redis_is_away(void **state UNUSED)
{
    assert_eval(interp, "redis::stop", TCL_OK, "");
    assert_int_equal(Heddle_SetSharedVar(NULL, "host", "k", Tcl_NewObj()), TCL_ERROR);
    assert_int_equal(Heddle_IncrSharedVar(NULL, "host", "k", 1, NULL), TCL_ERROR);
    assert_int_equal(Heddle_UnsetSharedVar(NULL, "host", "count"), TCL_ERROR);
    assert_null(Heddle_GetSharedVar(interp, "host", "count"));
    assert_non_null(strstr(Tcl_GetStringResult(interp), "connection refused"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_host_sets_and_unsets),
        cmocka_unit_test(a_forked_child_has_its_own_connection),
        cmocka_unit_test(every_address_is_tried),
        cmocka_unit_test(threads_count_exactly),
        cmocka_unit_test(a_wait_can_be_cancelled),
        cmocka_unit_test(a_host_learns_that_redis_is_away),
    };
    Tcl_FindExecutable(NULL);
    interp = Tcl_CreateInterp();
    Tcl_SetVar(interp, "srcdir", getenv("srcdir") ? getenv("srcdir") : ".", 0);
    if (Tcl_Init(interp) != TCL_OK ||
        Tcl_Eval(interp, "source $srcdir/tests/redis/server.tcl\n"
                         "redis::skipIfLacking\n"
                         "redis::start [pwd]\n"
                         "tsv::array bind host [redis::url]") != TCL_OK) {
        print_error("%s\n", Tcl_GetStringResult(interp));
        return 1;
    }
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    Tcl_DeleteInterp(interp);
    return failed;
}

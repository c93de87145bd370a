/* Memory that comes to be freed though Tcl_Alloc did not make it is reported, and left alone. */
#include <heddle.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support.h"

static int violations;
static char culprit[64], message[256];

static void record(void *data UNUSED, const Heddle_Violation *violation)
{
    violations++;
    snprintf(culprit, sizeof culprit, "%s", violation->function);
    snprintf(message, sizeof message, "%s", violation->message);
}

#define assert_reported(function)                                        \
    do {                                                                 \
        assert_int_equal(violations, 1);                                 \
        assert_string_equal(culprit, function);                          \
        assert_non_null(strstr(message, "did not come from Tcl_Alloc")); \
        violations = 0;                                                  \
    } while (0)

/* A neighbour that is free changes malloc's header, into one that looks more like ours. */
static void blocks_of_malloc(void **state UNUSED)
{
    enum { COUNT = 40 };
    for (size_t size = 1; size < 1 << 20; size += size / 8 + 1) {
        char *blocks[COUNT];
        for (int i = 0; i < COUNT; i++)
            blocks[i] = malloc(size);
        for (int i = 0; i < COUNT; i += 2)
            free(blocks[i]);
        for (int i = 1; i < COUNT; i += 2) {
            blocks[i][0] = 'x';
            Tcl_Free(blocks[i]);
            assert_reported("Tcl_Free");
            assert_null(Tcl_AttemptRealloc(blocks[i], 100));
            assert_reported("Tcl_AttemptRealloc");
            assert_int_equal(blocks[i][0], 'x');
            free(blocks[i]);
        }
    }
}

static void memory_that_is_no_block(void **state UNUSED)
{
    static uint32_t lookalike[] = {0, 0, 32, 0, 0, 0, 32, 2, 0, 0, 32, 1, 0, 0};
    char on_stack[64] = "", *ours = memset(Tcl_Alloc(64), 0, 64);
    void *pointers[] = {"literal", on_stack + 32, ours + 1,      ours + 16,
                        ours + 24, lookalike + 4, lookalike + 8, lookalike + 12};
    for (size_t i = 0; i < sizeof pointers / sizeof pointers[0]; i++) {
        Tcl_Free(pointers[i]);
        assert_reported("Tcl_Free");
    }
    Tcl_Free(ours);
    assert_int_equal(violations, 0);
    Tcl_Free(ours);
    assert_reported("Tcl_Free");
}

static void the_start_of_a_mapping(void **state UNUSED)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *pages = mmap(NULL, 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert_int_equal(mprotect(pages + page, page, PROT_READ), 0);
    Tcl_Free(pages + page);
    assert_reported("Tcl_Free");
    munmap(pages, 2 * page);

    static char *ours[5000];
    for (int i = 0; i < 5000; i++)
        ours[i] = Tcl_Alloc(16 * (1 + i % 7));
    for (int i = 0; i < 5000; i++)
        Tcl_Free(ours[i]);
    assert_int_equal(violations, 0);
}

static void reallocating_cannot_go_on(void **state UNUSED)
{
    int errors[2];
    assert_int_equal(pipe(errors), 0);
    pid_t child = fork();
    if (child == 0) {
        dup2(errors[1], STDERR_FILENO);
        signal(SIGABRT, _exit);
        Heddle_SetViolationHandler(NULL, NULL);
        Tcl_Realloc(malloc(10), 20);
        _exit(0);
    }
    close(errors[1]);
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(WEXITSTATUS(status), SIGABRT);
    char output[1024] = "";
    assert_true(read(errors[0], output, sizeof output - 1) > 0);
    close(errors[0]);
    assert_non_null(strstr(output, "heddle: Tcl_Realloc misused"));
    assert_non_null(strstr(output, "did not come from Tcl_Alloc"));
}

static char *refuse_write(ClientData text, Tcl_Interp *interp UNUSED, const char *name UNUSED,
                          const char *index UNUSED, int flags UNUSED)
{
    return text;
}

static void dynamic_blocks(void **state)
{
    Tcl_Interp *interp = *state;
    char *text = strdup("from malloc");
    Tcl_SetResult(interp, text, TCL_DYNAMIC);
    assert_result(interp, "from malloc");
    Tcl_ResetResult(interp);
    assert_reported("Tcl_SetResult");

    Tcl_Preserve(text);
    Tcl_EventuallyFree(text, TCL_DYNAMIC);
    Tcl_Release(text);
    assert_reported("Tcl_EventuallyFree");

    Tcl_TraceVar(interp, "v", TCL_TRACE_WRITES | TCL_TRACE_RESULT_DYNAMIC, refuse_write, text);
    assert_eval(interp, "set v 1", TCL_ERROR, "can't set \"v\": from malloc");
    assert_reported("Tcl_Free");
    free(text);
}

static int served;

static int serve(Tcl_Event *event UNUSED, int flags UNUSED)
{
    served++;
    return 1;
}

static void events(void **state UNUSED)
{
    Tcl_Event *event = malloc(sizeof *event);
    event->proc = serve;
    Tcl_QueueEvent(event, TCL_QUEUE_TAIL);
    Tcl_DoOneEvent(TCL_ALL_EVENTS | TCL_DONT_WAIT);
    assert_reported("Tcl_QueueEvent");
    event->proc = serve;
    Tcl_ThreadQueueEvent(Tcl_GetCurrentThread(), event, TCL_QUEUE_TAIL);
    Tcl_DoOneEvent(TCL_ALL_EVENTS | TCL_DONT_WAIT);
    assert_reported("Tcl_ThreadQueueEvent");
    assert_int_equal(served, 2);
    free(event);
}

static char *foreign_text;

static void print_with_malloc(Tcl_Obj *value)
{
    value->bytes = foreign_text = strdup("woven");
    value->length = (int)strlen(foreign_text);
}

static Tcl_Obj *new_without_string(void)
{
    Tcl_Obj *value = Tcl_NewObj();
    Tcl_InvalidateStringRep(value);
    return value;
}

static void bytes_of_values(void **state)
{
    static const Tcl_ObjType careless = {"careless", NULL, NULL, print_with_malloc, NULL};
    Tcl_Interp *interp = *state;
    Tcl_Obj *value = new_without_string();
    value->typePtr = &careless;
    Tcl_SetVar2Ex(interp, "v", NULL, value, 0);
    assert_eval(interp, "append v [string repeat ! 3]", TCL_OK, "woven!!!");
    assert_reported("Tcl_UpdateStringProc");
    free(foreign_text);

    print_with_malloc(value = new_without_string());
    Tcl_SetVar2Ex(interp, "v", NULL, value, 0);
    assert_eval(interp, "append v [string repeat ? 3]", TCL_OK, "woven???");
    assert_reported("Tcl_SetVar2Ex");
    free(foreign_text);

    print_with_malloc(value = new_without_string());
    Tcl_DecrRefCount(value);
    assert_reported("Tcl_DecrRefCount");
    free(foreign_text);

    print_with_malloc(value = new_without_string());
    Tcl_InvalidateStringRep(value);
    Tcl_DecrRefCount(value);
    assert_reported("Tcl_InvalidateStringRep");
    free(foreign_text);
}

static void *free_elsewhere(void *block)
{
    Tcl_Free(block);
    return NULL;
}

/* Hosts take the bytes of values and dynamic strings, and free or resize them by hand. */
static void our_own_blocks_pass(void **state UNUSED)
{
    static char filler[5000];
    memset(filler, 'x', sizeof filler);
    for (int size = 0; size < (int)sizeof filler; size += 1 + size / 64) {
        Tcl_Free(Tcl_Realloc(Tcl_Alloc(size), 2 * size));
        Tcl_Obj *values[] = {Tcl_NewStringObj(filler, size), Tcl_NewStringObj(filler, size)};
        Tcl_Free(values[0]->bytes);
        Tcl_Free(Tcl_Realloc(values[1]->bytes, size + 100));
        for (int i = 0; i < 2; i++) {
            values[i]->bytes = NULL;
            Tcl_DecrRefCount(values[i]);
        }
    }
    Tcl_Free(Tcl_GetString(Heddle_SharedObj(Heddle_StaticString("shared", -1))));
    pthread_t thread;
    char *merged = Tcl_Merge(1, (const char *[]){"two words"});
    assert_int_equal(pthread_create(&thread, NULL, free_elsewhere, merged), 0);
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_int_equal(violations, 0);
}

int main(void)
{
    Heddle_SetViolationHandler(record, NULL);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blocks_of_malloc),
        cmocka_unit_test(memory_that_is_no_block),
        cmocka_unit_test(the_start_of_a_mapping),
        cmocka_unit_test(reallocating_cannot_go_on),
        INTERP_TEST(dynamic_blocks),
        INTERP_TEST(events),
        INTERP_TEST(bytes_of_values),
        cmocka_unit_test(our_own_blocks_pass),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

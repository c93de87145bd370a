/* Small hosts that misuse threads, one to a function, and one that does not. Tcl's API only. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <tcl.h>

static Tcl_Interp *interp;
static Tcl_Obj *settings;
static Tcl_Channel channel;
static Tcl_AsyncHandler handler;

typedef struct Job {
    void (*run)(void);
} Job;

static void *start(void *job)
{
    pthread_setname_np(pthread_self(), "worker");
    ((Job *)job)->run();
    return NULL;
}

static void on_worker(void (*run)(void))
{
    pthread_t thread;
    Job job = {run};
    if (pthread_create(&thread, NULL, start, &job) != 0)
        exit(2);
    pthread_join(thread, NULL);
}

__attribute__((noinline)) static void create(void)
{
    interp = Tcl_CreateInterp();
}

static void evaluate(void)
{
    for (volatile int i = 0; i < 5; i++)
        Tcl_Eval(interp, "incr requests");
}

static void destroy(void)
{
    Tcl_DeleteInterp(interp);
}

static void transfer(void)
{
    Tcl_Interp *own = Tcl_CreateInterp();
    Tcl_TransferResult(own, TCL_OK, interp);
    Tcl_DeleteInterp(own);
}

static void read_as_list(void)
{
    int length;
    Tcl_ListObjLength(NULL, settings, &length);
}

static void read_as_dict(void)
{
    int size;
    Tcl_DictObjSize(NULL, settings, &size);
}

static void give_as_result(void)
{
    Tcl_Interp *own = Tcl_CreateInterp();
    Tcl_SetObjResult(own, settings);
    Tcl_DeleteInterp(own);
}

static void give_as_word(void)
{
    Tcl_Interp *own = Tcl_CreateInterp();
    Tcl_EvalObjv(own, 1, &settings, 0);
    Tcl_DeleteInterp(own);
}

static void write_to_channel(void)
{
    Tcl_WriteChars(channel, "text", -1);
}

static int ignore(ClientData data, Tcl_Interp *current, int code)
{
    (void)data;
    (void)current;
    return code;
}

static void delete_handler(void)
{
    Tcl_AsyncDelete(handler);
}

static void wrong_thread(void)
{
    on_worker(evaluate);
}

static void wrong_deletion(void)
{
    on_worker(destroy);
}

static void wrong_transfer(void)
{
    on_worker(transfer);
}

static void static_value(void)
{
    on_worker(read_as_list);
    on_worker(read_as_dict);
}

static void read_both_ways(void)
{
    read_as_list();
    read_as_dict();
}

/* Nobody even holds this one. */
static void static_unheld(void)
{
    Tcl_DecrRefCount(settings);
    settings = Tcl_NewListObj(2, (Tcl_Obj *[]){Tcl_NewObj(), Tcl_NewObj()});
    on_worker(read_both_ways);
    on_worker(read_as_dict);
}

static void static_result(void)
{
    on_worker(give_as_word);
    on_worker(give_as_result);
}

static void after_deletion(void)
{
    destroy();
    evaluate();
}

/* The last is made by the same innermost calls as the others, but from another line. */
static void made_elsewhere(void)
{
    for (volatile int i = 0; i < 3; i++)
        create();
    create(); /* this line */
    on_worker(evaluate);
}

static void after_thread(void)
{
    on_worker(create);
    evaluate();
}

static void wrong_channel(void)
{
    channel = Tcl_OpenFileChannel(NULL, "/dev/null", "w", 0);
    on_worker(write_to_channel);
}

static void open_channel(void)
{
    channel = Tcl_OpenFileChannel(NULL, "/dev/null", "w", 0);
}

static void orphaned_channel(void)
{
    on_worker(open_channel);
    write_to_channel();
}

static void wrong_async(void)
{
    handler = Tcl_AsyncCreate(ignore, NULL);
    on_worker(delete_handler);
}

static void wrong_block(void)
{
    char *text = strdup("from malloc");
    Tcl_SetResult(interp, text, TCL_DYNAMIC);
    Tcl_ResetResult(interp);
    free(text); /* Heddle has left it alone */
}

static void left_alive(void)
{
    on_worker(create);
}

static void take_over(void)
{
    read_as_list();
    give_as_result();
    Tcl_DecrRefCount(settings);
    Tcl_SpliceChannel(channel);
    write_to_channel();
    Tcl_Close(NULL, channel);
    Tcl_AsyncMark(handler);
}

static void correct(void)
{
    read_as_list();
    channel = Tcl_OpenFileChannel(NULL, "/dev/null", "w", 0);
    Tcl_CutChannel(channel);
    handler = Tcl_AsyncCreate(ignore, NULL);
    on_worker(take_over);
    delete_handler();

    Tcl_SetResult(interp, memcpy(Tcl_Alloc(sizeof "ours"), "ours", sizeof "ours"), TCL_DYNAMIC);
    Tcl_DString text;
    Tcl_DStringInit(&text);
    for (int i = 0; i < 100; i++)
        Tcl_DStringAppend(&text, "long", -1);
    Tcl_DStringResult(interp, &text);
    Tcl_Preserve(interp);
    destroy();
    evaluate();
    Tcl_Release(interp);
}

int main(int argc, char **argv)
{
    /* clang-format off */
#define HOST(name) {#name, name}
    static const struct {
        const char *name;
        void (*run)(void);
    } hosts[] = {
        HOST(wrong_thread), HOST(wrong_deletion), HOST(wrong_transfer), HOST(static_value),
        HOST(static_unheld), HOST(static_result), HOST(after_deletion), HOST(after_thread),
        HOST(wrong_channel), HOST(wrong_async), HOST(wrong_block), HOST(left_alive),
        HOST(made_elsewhere), HOST(orphaned_channel), HOST(correct),
    };
    /* clang-format on */
    pthread_setname_np(pthread_self(), "main");
    Tcl_FindExecutable(argv[0]);
    create();
    settings = Tcl_NewStringObj("colour red", -1);
    Tcl_IncrRefCount(settings);
    for (size_t i = 0; argc == 2 && i < sizeof hosts / sizeof hosts[0]; i++) {
        if (strcmp(argv[1], hosts[i].name) == 0) {
            hosts[i].run();
            puts("survived");
            return 0;
        }
    }
    return 2;
}

#include "thread/exit.h"

#include "base/memory.h"
#include "thread/callouts.h"
#include "thread/process.h"
#include "thread/registry.h"

typedef struct ExitHandler {
    struct ExitHandler *next;
    Tcl_ExitProc *proc;
    ClientData data;
} ExitHandler;

typedef struct ThreadHandlers {
    Part part;
    ExitHandler *first;
    bool have_started;
} ThreadHandlers;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static ExitHandler *process_handlers;
static Tcl_ExitProc *_Atomic exit_proc;
static atomic_bool is_under_way, have_process_handlers_run;

HOLD_ACROSS_FORK(lock)

static void add_handler(ExitHandler **list, Tcl_ExitProc *proc, ClientData data)
{
    ExitHandler *handler = NEW(ExitHandler);
    *handler = (ExitHandler){*list, proc, data};
    *list = handler;
}

/* Returns a copy, whose `proc` is NULL at the end of the list. */
static ExitHandler take_handler(ExitHandler **link)
{
    ExitHandler *handler = *link, copy = handler ? *handler : (ExitHandler){0};
    *link = copy.next;
    memory_free(handler);
    return copy;
}

static void remove_handler(ExitHandler **link, Tcl_ExitProc *proc, ClientData data)
{
    while (*link && ((*link)->proc != proc || (*link)->data != data))
        link = &(*link)->next;
    take_handler(link);
}

void Tcl_CreateExitHandler(Tcl_ExitProc *proc, ClientData clientData)
{
    pthread_mutex_lock(&lock);
    add_handler(&process_handlers, proc, clientData);
    pthread_mutex_unlock(&lock);
}

void Tcl_DeleteExitHandler(Tcl_ExitProc *proc, ClientData clientData)
{
    pthread_mutex_lock(&lock);
    remove_handler(&process_handlers, proc, clientData);
    pthread_mutex_unlock(&lock);
}

void exit_run_process_handlers(void)
{
    is_under_way = thread_state()->is_exiting = true;
    for (;;) {
        pthread_mutex_lock(&lock);
        ExitHandler handler = take_handler(&process_handlers);
        pthread_mutex_unlock(&lock);
        if (!handler.proc)
            break;
        callout_plain(handler.proc, handler.data);
    }
    have_process_handlers_run = true;
}

static void run_thread_handlers(Part *part)
{
    ThreadHandlers *handlers = (ThreadHandlers *)part;
    handlers->have_started = true;
    for (ExitHandler handler; (handler = take_handler(&handlers->first)).proc;)
        callout_plain(handler.proc, handler.data);
}

static ExitHandler **thread_handlers(void)
{
    return &REGISTRY_PART(PART_EXIT_HANDLERS, ThreadHandlers, run_thread_handlers)->first;
}

void Tcl_CreateThreadExitHandler(Tcl_ExitProc *proc, ClientData clientData)
{
    add_handler(thread_handlers(), proc, clientData);
}

void Tcl_DeleteThreadExitHandler(Tcl_ExitProc *proc, ClientData clientData)
{
    remove_handler(thread_handlers(), proc, clientData);
}

void exit_run_thread_handlers(void)
{
    run_thread_handlers(
        registry_part(PART_EXIT_HANDLERS, sizeof(ThreadHandlers), run_thread_handlers));
}

Tcl_ExitProc *Tcl_SetExitProc(Tcl_ExitProc *proc)
{
    return atomic_exchange(&exit_proc, proc);
}

Tcl_ExitProc *exit_host_proc(void)
{
    return exit_proc;
}

bool exit_is_under_way(void)
{
    return is_under_way;
}

bool exit_has_left_thread_behind(void)
{
    return have_process_handlers_run && !thread_state()->is_exiting;
}

void exit_conclude(void)
{
    is_under_way = have_process_handlers_run = thread_state()->is_exiting = false;
}

bool exit_thread_is_ending(void)
{
    if (!thread_state()->registry)
        return false;
    const ThreadHandlers *handlers =
        (ThreadHandlers *)thread_state()->registry->parts[PART_EXIT_HANDLERS];
    return thread_state()->registry->is_closing || (handlers && handlers->have_started);
}

/*
 * heddle-httpd: a web server in which no request sees what another has changed.
 *
 *   server, listener, connections    network threads read requests, and send responses
 *   queue, exchange, wakeups         carry them between those threads and the workers
 *   workers, worker, watchdog        threads that each have an interpreter
 *   service, argument, reply         one request in that interpreter
 *   interpreters, application        where it comes from, and how a request is undone
 *   reports, profiler, stacks        what operators may ask about it all
 *
 * The main thread loads the application, and otherwise only waits for SIGHUP. Another waits for the
 * signals that stop the server, so that no reload delays them.
 */
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <tcl.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "access_log.h"
#include "log.h"
#include "metrics.h"
#include "process.h"
#include "server.h"
#include "workers.h"

/* Loading needs much memory for a moment, and glibc would keep what lies between live blocks. */
static void return_free_memory(void)
{
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

static void reload(const Settings *settings, const atomic_bool *is_stopping)
{
    if (settings->access_log)
        access_log_open(settings->access_log);
    bool is_loaded = workers_load();
    if (!is_loaded && *is_stopping)
        return; /* it was cancelled */
    return_free_memory();
    metrics_count(is_loaded ? COUNT_RELOADS : COUNT_FAILED_RELOADS);
    log_event(NULL,
              is_loaded ? "reloaded %s"
                        : "%s was not reloaded, and its last good version is still serving",
              settings->application);
}

typedef struct Stopper {
    Server *server;
    pthread_t main_thread;
    atomic_bool is_stopping;
} Stopper;

static void await_either(int first, int second)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, first);
    sigaddset(&signals, second);
    sigwait(&signals, &(int){0});
}

static void *stop_on_signal(void *argument)
{
    Stopper *stopper = argument;
    await_either(SIGINT, SIGTERM);
    stopper->is_stopping = true;
    workers_cancel_load();
    server_stop(stopper->server);
    pthread_kill(stopper->main_thread, SIGHUP);
    return NULL;
}

/* Until the server has stopped. False if that was for lack of a thread. */
static bool obey_signals(Server *server, const Settings *settings)
{
    Stopper stopper = {.server = server, .main_thread = pthread_self()};
    pthread_t thread;
    int error = pthread_create(&thread, NULL, stop_on_signal, &stopper);
    if (error) {
        log_event(NULL, "cannot start a thread: %s", strerror(error));
        server_stop(server);
        return false;
    }
    while (!stopper.is_stopping) {
        await_either(SIGHUP, SIGHUP);
        if (!stopper.is_stopping)
            reload(settings, &stopper.is_stopping);
    }
    pthread_join(thread, NULL);
    return true;
}

/* Returns whether the server could start. */
static bool serve(const Settings *settings)
{
    if (settings->access_log && !access_log_open(settings->access_log))
        return false;
    if (!workers_begin(settings))
        return false;
    Server *server = workers_load() ? server_start(settings) : NULL;
    bool has_started = server && obey_signals(server, settings);
    workers_end();
    return has_started;
}

int main(int argc, char **argv)
{
    Settings settings = settings_read(argc, argv);

    /* Blocked before any thread starts, so that only sigwait sees them. */
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGHUP);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    (void)signal(SIGPIPE, SIG_IGN);

    process_guard();
    Tcl_FindExecutable(argv[0]);
    Tcl_Exit(serve(&settings) ? EXIT_SUCCESS : EXIT_FAILURE);
}

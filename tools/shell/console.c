#include "console.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdbool.h>

#include "editor.h"

/*
 * Tcl_CancelEval may be called from any thread but not from a signal handler, so the handler only
 * wakes a thread that calls it.
 */
static struct {
    sem_t interrupts;
    pthread_mutex_t lock;
    Tcl_Interp *busy; /* while a command runs */
} canceller = {.lock = PTHREAD_MUTEX_INITIALIZER};

static void on_interrupt(int signal)
{
    (void)signal;
    int error = errno;
    sem_post(&canceller.interrupts);
    errno = error;
}

static void *cancel_on_interrupts(void *unused)
{
    while (sem_wait(&canceller.interrupts) == 0 || errno == EINTR) {
        pthread_mutex_lock(&canceller.lock);
        if (canceller.busy)
            Tcl_CancelEval(canceller.busy, Tcl_NewStringObj("interrupted", -1), NULL,
                           TCL_CANCEL_UNWIND);
        pthread_mutex_unlock(&canceller.lock);
    }
    return unused;
}

static void catch_interrupts(void)
{
    pthread_t thread;
    sigset_t all, before;
    sigfillset(&all);
    sem_init(&canceller.interrupts, 0, 0);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    if (pthread_create(&thread, NULL, cancel_on_interrupts, NULL) == 0) {
        pthread_detach(thread);
        sigaction(SIGINT, &(struct sigaction){.sa_handler = on_interrupt}, NULL);
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

static void set_busy(Tcl_Interp *interp)
{
    pthread_mutex_lock(&canceller.lock);
    canceller.busy = interp;
    pthread_mutex_unlock(&canceller.lock);
}

void console_print(int stream, Tcl_Obj *text)
{
    Tcl_Channel channel = Tcl_GetStdChannel(stream);
    if (!channel || !text || !*Tcl_GetString(text))
        return;
    Tcl_WriteObj(channel, text);
    Tcl_WriteChars(channel, "\n", 1);
}

static void run_command(Tcl_Interp *interp, const char *command)
{
    set_busy(interp);
    int code = Tcl_RecordAndEval(interp, command, TCL_EVAL_GLOBAL);
    set_busy(NULL);
    Tcl_Obj *result = Tcl_GetObjResult(interp);
    Tcl_IncrRefCount(result);
    Tcl_Eval(interp, "list"); /* uses up a cancellation that came too late */
    console_print(code == TCL_OK ? TCL_STDOUT : TCL_STDERR, result);
    Tcl_DecrRefCount(result);
}

/* Runs the user's script for the prompt, if there is one. Returns what is left to show. */
static const char *prompt(Tcl_Interp *interp, bool is_first)
{
    Tcl_Obj *script =
        Tcl_GetVar2Ex(interp, is_first ? "tcl_prompt1" : "tcl_prompt2", NULL, TCL_GLOBAL_ONLY);
    bool is_shown = script && Tcl_EvalObjEx(interp, script, TCL_EVAL_GLOBAL) == TCL_OK;
    if (script && !is_shown)
        console_print(TCL_STDERR, Tcl_GetObjResult(interp));
    Tcl_Channel output = Tcl_GetStdChannel(TCL_STDOUT);
    if (output)
        Tcl_Flush(output);
    return is_shown ? "" : is_first ? "% " : "> ";
}

void console_run(Tcl_Interp *interp)
{
    Editor *editor = editor_open(interp);
    Tcl_DString command;
    Tcl_DStringInit(&command);
    catch_interrupts();
    while (!Tcl_InterpDeleted(interp)) {
        EditorOutcome outcome =
            editor_read(editor, prompt(interp, Tcl_DStringLength(&command) == 0), &command);
        if (outcome == EDITOR_END)
            break;
        if (outcome == EDITOR_LINE) {
            if (!Tcl_CommandComplete(Tcl_DStringValue(&command)))
                continue;
            Tcl_DStringSetLength(&command, Tcl_DStringLength(&command) - 1);
            if (Tcl_DStringLength(&command) > 0) {
                editor_remember(editor, Tcl_DStringValue(&command));
                run_command(interp, Tcl_DStringValue(&command));
            }
        }
        Tcl_DStringFree(&command);
    }
    Tcl_DStringFree(&command);
    editor_close(editor);
}

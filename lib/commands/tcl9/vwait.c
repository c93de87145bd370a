/* Tcl 9's `vwait`, which waits for any number of variables and channels, and for a time. */
#include <stdlib.h>

#include "commands/system/event.h"
#include "io/event/loop.h"
#include "io/event/timer.h"
#include "io/event/wait.h"
#include "value/choice.h"
#include "value/list.h"

typedef enum Option {
    OPTION_ALL,
    OPTION_EXTENDED,
    OPTION_NO_FILE,
    OPTION_NO_IDLE,
    OPTION_NO_TIMER,
    OPTION_NO_WINDOW,
    OPTION_READABLE, /* from here on they take a value... */
    OPTION_TIMEOUT,
    OPTION_VARIABLE,
    OPTION_WRITABLE,
    OPTION_LAST, /* ...but for this */
} Option;

static const struct {
    const char *name;
    int flag; /* the events that it leaves out, or those of a channel that it waits for */
} options[] = {
    [OPTION_ALL] = {"-all", 0},
    [OPTION_EXTENDED] = {"-extended", 0},
    [OPTION_NO_FILE] = {"-nofileevents", TCL_FILE_EVENTS},
    [OPTION_NO_IDLE] = {"-noidleevents", TCL_IDLE_EVENTS},
    [OPTION_NO_TIMER] = {"-notimerevents", TCL_TIMER_EVENTS},
    [OPTION_NO_WINDOW] = {"-nowindowevents", TCL_WINDOW_EVENTS},
    [OPTION_READABLE] = {"-readable", TCL_READABLE},
    [OPTION_TIMEOUT] = {"-timeout", 0},
    [OPTION_VARIABLE] = {"-variable", 0},
    [OPTION_WRITABLE] = {"-writable", TCL_WRITABLE},
    [OPTION_LAST] = {"--", 0},
    {0},
};

enum { ANY_SOURCE = TCL_FILE_EVENTS | TCL_IDLE_EVENTS | TCL_TIMER_EVENTS | TCL_WINDOW_EVENTS };

typedef struct Condition {
    Option option;
    Tcl_Obj *name;
    Watch *watch;        /* of a variable, or NULL */
    Tcl_Channel channel; /* while it has a handler */
    uint64_t met_at;     /* a stamp, or zero */
} Condition;

typedef struct Wait {
    Condition *conditions;
    size_t count;
    int kinds;   /* of events */
    int timeout; /* in milliseconds; zero is none */
    bool needs_all, is_extended, has_channel, has_timed_out;
} Wait;

static Tcl_ChannelProc on_ready;

static void on_close(ClientData data)
{
    Condition *condition = data;
    Tcl_DeleteChannelHandler(condition->channel, on_ready, condition);
    condition->channel = NULL;
}

static void stop_watching_channel(Condition *condition)
{
    Tcl_DeleteCloseHandler(condition->channel, on_close, condition);
    on_close(condition);
}

/* A channel stays ready, so a wait for all conditions would spin if the handler were left. */
static void on_ready(ClientData data, int mask UNUSED)
{
    Condition *condition = data;
    condition->met_at = registry_stamp();
    stop_watching_channel(condition);
}

static int watch_channel(Tcl_Interp *interp, Condition *condition)
{
    const char *name = obj_string(condition->name);
    int mode, wanted = options[condition->option].flag;
    Tcl_Channel channel = Tcl_GetChannel(interp, name, &mode);
    if (!channel)
        return TCL_ERROR;
    if (!(mode & wanted))
        return error_set(interp, NULL, "channel \"%s\" wasn't open for %s", name,
                         wanted == TCL_READABLE ? "reading" : "writing");
    condition->channel = channel;
    Tcl_CreateCloseHandler(channel, on_close, condition);
    Tcl_CreateChannelHandler(channel, wanted, on_ready, condition);
    return TCL_OK;
}

static int add_condition(Tcl_Interp *interp, Wait *wait, Option option, Tcl_Obj *name)
{
    if (interrupt_is_due())
        return error_shortage(interp);
    Condition *condition = &wait->conditions[wait->count++];
    *condition = (Condition){.option = option, .name = name};
    if (option == OPTION_VARIABLE) {
        condition->watch = event_begin_watch(interp, name);
        return condition->watch ? TCL_OK : TCL_ERROR;
    }
    wait->has_channel = true;
    return watch_channel(interp, condition);
}

static void end_conditions(Tcl_Interp *interp, const Wait *wait)
{
    for (size_t i = wait->count; i-- > 0;) {
        Condition *condition = &wait->conditions[i];
        if (condition->watch)
            event_end_watch(interp, condition->name, condition->watch);
        if (condition->channel)
            stop_watching_channel(condition);
    }
}

static int read_value(Tcl_Interp *interp, Wait *wait, Option option, Tcl_Obj *value)
{
    if (!value)
        return error_set(interp, "TCL EVENT ARGUMENT", "argument required for \"%s\"",
                         options[option].name);
    if (option != OPTION_TIMEOUT)
        return add_condition(interp, wait, option, value);
    if (number_get_int(interp, value, &wait->timeout) != TCL_OK)
        return TCL_ERROR;
    return wait->timeout < 0 ? error_set(interp, "TCL EVENT NEGTIME", "timeout must be positive")
                             : TCL_OK;
}

static int read_arguments(Tcl_Interp *interp, Wait *wait, size_t objc, Tcl_Obj *const objv[])
{
    size_t at = 1;
    while (at < objc && obj_string(objv[at])[0] == '-') {
        int option =
            choice_find_row(interp, objv[at++], &options->name, sizeof *options, "option", 0);
        if (option < 0)
            return TCL_ERROR;
        if (option == OPTION_LAST)
            break;
        wait->needs_all |= option == OPTION_ALL;
        wait->is_extended |= option == OPTION_EXTENDED;
        if (option < OPTION_READABLE)
            wait->kinds &= ~options[option].flag;
        else if (read_value(interp, wait, option, at < objc ? objv[at++] : NULL) != TCL_OK)
            return TCL_ERROR;
    }
    for (; at < objc; at++)
        if (add_condition(interp, wait, OPTION_VARIABLE, objv[at]) != TCL_OK)
            return TCL_ERROR;
    return TCL_OK;
}

static int check_sources(Tcl_Interp *interp, const Wait *wait)
{
    if (!(wait->kinds & ANY_SOURCE))
        return error_set(interp, "TCL EVENT NO_SOURCES", "can't wait: would block forever");
    if (wait->timeout > 0 && !(wait->kinds & TCL_TIMER_EVENTS))
        return error_set(interp, "TCL EVENT NO_TIME",
                         "timer events disabled with timeout specified");
    if (wait->has_channel && !(wait->kinds & TCL_FILE_EVENTS))
        return error_set(interp, "TCL EVENT NO_FILE_EVENT",
                         "file events disabled with channel(s) specified");
    return TCL_OK;
}

static uint64_t met_at(const Condition *condition)
{
    return condition->watch ? condition->watch->fired_at : condition->met_at;
}

static bool is_satisfied(const Wait *wait)
{
    size_t met = 0;
    for (size_t i = 0; i < wait->count; i++)
        met += met_at(&wait->conditions[i]) != 0;
    return met > 0 && (!wait->needs_all || met == wait->count);
}

static void on_timeout(ClientData data)
{
    ((Wait *)data)->has_timed_out = true;
}

/* `*left` is in milliseconds, and -1 if the time ran out. */
static int run(Tcl_Interp *interp, Wait *wait, int64_t *left)
{
    int64_t deadline = wait_deadline_after(wait->timeout);
    Tcl_TimerToken timer = wait->timeout > 0 ? timer_start(deadline, on_timeout, wait) : NULL;
    int code = TCL_OK;
    while (code == TCL_OK && !wait->has_timed_out && !is_satisfied(wait))
        code = event_loop_step(wait->kinds)
                   ? event_poll(interp)
                   : error_set(interp, "TCL EVENT NO_SOURCES", "can't wait: would wait forever");
    if (!wait->has_timed_out)
        Tcl_DeleteTimerHandler(timer);
    int64_t span = deadline - wait_now();
    *left = wait->has_timed_out ? -1 : span > 0 ? (span + MILLISECOND - 1) / MILLISECOND : 0;
    return code;
}

static int compare_times(const void *a, const void *b)
{
    uint64_t first = ((const Condition *)a)->met_at, second = ((const Condition *)b)->met_at;
    return (first > second) - (first < second);
}

/* For conditions that are watched no longer. */
static Tcl_Obj *describe(const Wait *wait, int64_t left)
{
    if (!wait->is_extended)
        return wait->timeout > 0 ? number_new_int(left) : NULL;
    qsort(wait->conditions, wait->count, sizeof *wait->conditions, compare_times);
    Tcl_Obj *events = list_new(0, NULL);
    for (size_t i = 0; i < wait->count; i++) {
        const Condition *condition = &wait->conditions[i];
        if (!condition->met_at)
            continue;
        list_append(events, obj_new_string(options[condition->option].name + 1));
        list_append(events, condition->name);
    }
    if (wait->timeout > 0) {
        list_append(events, obj_new_string("timeleft"));
        list_append(events, number_new_int(left));
    }
    return events;
}

static int vwait_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc == 2 && !obj_is(objv[1], "--"))
        return event_wait_for_variable(interp, objc, objv);
    Wait wait = {.conditions = memory_try_alloc_array(objc, sizeof(Condition)),
                 .kinds = TCL_ALL_EVENTS};
    if (!wait.conditions)
        return error_shortage(interp);
    int64_t left = 0;
    int code = read_arguments(interp, &wait, objc, objv);
    if (code == TCL_OK)
        code = check_sources(interp, &wait);
    if (code == TCL_OK)
        code = wait.count > 0 || wait.timeout > 0 ? run(interp, &wait, &left)
                                                  : event_run_ready(interp, wait.kinds);
    for (size_t i = 0; i < wait.count; i++)
        wait.conditions[i].met_at = met_at(&wait.conditions[i]);
    end_conditions(interp, &wait);
    if (code == TCL_OK)
        result_set(interp, describe(&wait, left));
    memory_free(wait.conditions);
    return code;
}

const Builtin vwait_commands[] = {
    BUILTIN("vwait", vwait_command, 0, MANY, TEXTS, NULL),
    {0},
};

#include "interp/limit.h"

#include <time.h>

#include "interp/outcome.h"
#include "interp/poll.h"
#include "platform/system.h"
#include "thread/callouts.h"
#include "value/deferred.h"
#include "value/error.h"

enum {
    DEFAULT_TIME_GRANULARITY = 10,
    /* Microseconds for a command to finish in, when a handler might yet extend the limit. */
    HANDLER_GRACE = 25000,
    /* Bytes beyond the limit: for a script that cleans up after a shortage, and for the error. */
    CLEANING_ROOM = 64 << 10,
    UNWINDING_ROOM = 256 << 10,
};

void limit_sweep_handlers(Limits *limits)
{
    for (LimitHandler **link = &limits->handlers; *link && limits->handling == 0;) {
        LimitHandler handler = **link;
        if (handler.proc) {
            link = &(*link)->next;
            continue;
        }
        memory_free(*link);
        *link = handler.next;
        if (handler.delete_proc)
            callout_plain(handler.delete_proc, handler.data);
        link = &limits->handlers;
    }
}

static void impose_again(void);

/* A descendant may be running still, and paying into it. */
static void close_account(Limits *limits)
{
    Account *account = limits->account;
    limits->account = NULL;
    limits->enabled &= ~LIMIT_MEMORY;
    if (account && thread_state()->running)
        impose_again();
    account_release(account);
}

static void close_limits(Tcl_Interp *interp UNUSED, InterpPart *part)
{
    Limits *limits = (Limits *)part;
    while (limits->handlers) {
        limits->handlers->proc = NULL;
        limit_sweep_handlers(limits);
    }
    Tcl_Obj *deferred = limits->deferred;
    limits->deferred = NULL;
    deferred_free(deferred);
    close_account(limits);
}

Limits *limits_of(Tcl_Interp *interp)
{
    if (limits_if_any(interp))
        return limits_if_any(interp);
    Limits *limits = INTERP_PART(interp, INTERP_PART_LIMITS, Limits, close_limits);
    limits->command_granularity = 1;
    limits->time_granularity = DEFAULT_TIME_GRANULARITY;
    return limits;
}

static Limits *limits_with(const Tcl_Interp *interp, int type)
{
    Limits *limits = limits_if_any(interp);
    return limits && limits->enabled & type ? limits : NULL;
}

/* Brings the ancestors' counts up to date with what an interpreter has done. */
static void report_commands(Tcl_Interp *interp)
{
    for (const Tcl_Interp *above = interp->parent; above; above = above->parent)
        if (limits_with(above, TCL_LIMIT_COMMANDS))
            limits_if_any(above)->commands_below +=
                interp->command_count - interp->commands_reported;
    interp->commands_reported = interp->command_count;
}

static void report_memory(Tcl_Interp *interp)
{
    ThreadState *state = thread_state();
    ptrdiff_t used = memory_used_by(state);
    for (; interp; interp = interp->parent)
        poll_charge(interp, state, used);
    state->memory_mark = state->heap.peak = used;
}

MemoryUse limit_memory_use(Tcl_Interp *interp)
{
    if (thread_state()->running)
        report_memory(thread_state()->running);
    poll_settle_memory(interp, memory_used());
    size_t usage = (size_t)interp->memory_held;
    return (MemoryUse){usage, size_max(usage, (size_t)interp->memory_peak)};
}

static const Tcl_Interp *nearest_with_memory_limit(const Tcl_Interp *interp)
{
    while (interp && !limits_with(interp, LIMIT_MEMORY))
        interp = interp->parent;
    return interp;
}

static Account *account_of(const Tcl_Interp *limited)
{
    return limited ? limits_if_any(limited)->account : NULL;
}

/* The outermost whose account is missing, or was opened before a limit further out was set. */
static const Tcl_Interp *find_unaccounted(const Tcl_Interp *limited)
{
    const Tcl_Interp *found = NULL;
    for (const Tcl_Interp *outer; limited; limited = outer) {
        outer = nearest_with_memory_limit(limited->parent);
        if (!account_of(limited) || !account_is_within(account_of(limited), account_of(outer)))
            found = limited;
    }
    return found;
}

/* Returns the account that an interpreter's charges go to. */
static Account *open_accounts(const Tcl_Interp *interp)
{
    const Tcl_Interp *limited = nearest_with_memory_limit(interp);
    for (const Tcl_Interp *each; (each = find_unaccounted(limited));) {
        account_release(account_of(each));
        limits_if_any(each)->account =
            account_open(account_of(nearest_with_memory_limit(each->parent)));
    }
    return account_of(limited);
}

/* For one with a memory limit, just after report_memory. `balance` is that of its account. */
static ptrdiff_t memory_left(Tcl_Interp *interp, ptrdiff_t balance)
{
    poll_settle_memory(interp, thread_state()->memory_mark);
    const Limits *limits = limits_if_any(interp);
    ptrdiff_t left = (ptrdiff_t)limits->memory - interp->memory_held - balance;
    if (limits->exceeded & LIMIT_MEMORY)
        return (left > 0 ? left : 0) + UNWINDING_ROOM;
    return limits->ran_short ? left + CLEANING_ROOM : left;
}

/* What an interpreter's own limits and its ancestors' come to. */
typedef struct Terms {
    int enabled, exceeded;
    int polls; /* between looks at the clock */
    uint64_t command_ceiling;
    ptrdiff_t memory_left;
    Tcl_Interp *tightest; /* whose memory limit leaves that; or NULL */
    ptrdiff_t balance;    /* of its account */
} Terms;

static uint64_t commands_spent(const Tcl_Interp *interp)
{
    return interp->command_count + limits_if_any(interp)->commands_below;
}

/* The count of commands that an interpreter may reach before a check of its own or an ancestor's
 * limit fails. */
static uint64_t ceiling_under(const Tcl_Interp *limited, const Tcl_Interp *interp)
{
    const Limits *limits = limits_if_any(limited);
    int64_t step = limits->command_granularity;
    int64_t left = (limits->commands + step) / step * step - 1 - (int64_t)commands_spent(limited);
    uint64_t counted = limited == interp ? interp->command_count : interp->commands_reported;
    return left < 0 ? 0 : counted + (uint64_t)left;
}

static Terms terms_of(Tcl_Interp *interp)
{
    const Tcl_Interp *own = interp;
    Terms terms = {.polls = INT_MAX, .command_ceiling = UINT64_MAX};
    for (; interp; interp = interp->parent) {
        const Limits *limits = limits_if_any(interp);
        if (!limits)
            continue;
        terms.enabled |= limits->enabled;
        terms.exceeded |= limits->exceeded;
        if (limits->enabled & TCL_LIMIT_COMMANDS &&
            ceiling_under(interp, own) < terms.command_ceiling)
            terms.command_ceiling = ceiling_under(interp, own);
        if (limits->enabled & TCL_LIMIT_TIME && limits->time_granularity < terms.polls / POLL_COST)
            terms.polls = limits->time_granularity * POLL_COST;
        if (!(limits->enabled & LIMIT_MEMORY))
            continue;
        ptrdiff_t balance = (ptrdiff_t)account_balance(limits->account);
        ptrdiff_t left = memory_left(interp, balance);
        if (!terms.tightest || left < terms.memory_left) {
            terms.memory_left = left;
            terms.tightest = interp;
            terms.balance = balance;
        }
    }
    return terms;
}

static void impose_on_interp(Tcl_Interp *interp, const Terms *terms)
{
    bool counts = terms->enabled & TCL_LIMIT_COMMANDS || interp->is_deleted;
    if (counts != interp->counts_commands) {
        interp->counts_commands = counts;
        interp->inline_stamp = registry_stamp();
    }
    interp->command_ceiling = terms->command_ceiling;
    interp->unwinding &= ~(unsigned)UNWINDING_LIMIT;
    if (terms->exceeded) {
        interp->unwinding |= UNWINDING_LIMIT;
        interp->polls_left = 0;
    } else if (interp->polls_left > terms->polls) {
        interp->polls_left = terms->polls;
    }
}

/* Enough for the growing string of any value given to foreign code (interp/api/boundary.h). */
static ptrdiff_t allowance_for(const Tcl_Interp *limited)
{
    size_t longest = size_min(limits_if_any(limited)->memory, LENGTH_LIMIT);
    return (ptrdiff_t)size_min(2 * size_max(longest, LIMIT_LEEWAY), PTRDIFF_MAX);
}

static void impose_on_thread(const Terms *terms)
{
    bool is_limited = terms->enabled & ~LIMIT_MEMORY || terms->exceeded;
    if (is_limited != !!(interrupt_pending() & INTERRUPT_LIMITED))
        (is_limited ? interrupt_raise : interrupt_lower)(INTERRUPT_LIMITED);
    if (terms->tightest)
        memory_set_ceiling(thread_state()->memory_mark + terms->memory_left + terms->balance,
                           allowance_for(terms->tightest), limits_if_any(terms->tightest)->account);
    else
        memory_set_ceiling(PTRDIFF_MAX, 0, NULL);
}

/* Marks the memory limit that was passed, unless it has been lifted since. */
static bool note_shortage(Tcl_Interp *interp)
{
    interrupt_lower(INTERRUPT_MEMORY);
    Tcl_Interp *tightest = terms_of(interp).tightest;
    if (tightest)
        limits_if_any(tightest)->exceeded |= LIMIT_MEMORY;
    return tightest != NULL;
}

/* Unlike the others, a memory limit can be met again: by the next evaluation. */
static void forgive_shortages(Tcl_Interp *interp)
{
    for (; interp && interp_is_idle(interp); interp = interp->parent) {
        Limits *limits = limits_with(interp, LIMIT_MEMORY);
        if (!limits)
            continue;
        limits->ran_short |= !!(limits->exceeded & LIMIT_MEMORY);
        ptrdiff_t held = interp->memory_held + (ptrdiff_t)account_balance(limits->account);
        limits->ran_short &= held > (ptrdiff_t)limits->memory - CLEANING_ROOM;
        limits->exceeded &= ~LIMIT_MEMORY;
    }
}

enum { MICROSECONDS = 1000000 };

static int64_t microseconds_of(Tcl_Time time)
{
    const int64_t most = INT64_MAX / 4 / MICROSECONDS;
    return (time.sec > most    ? most
            : time.sec < -most ? -most
                               : time.sec) *
               MICROSECONDS +
           time.usec;
}

static int64_t microseconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return microseconds_of((Tcl_Time){now.tv_sec, now.tv_nsec / 1000});
}

void limit_set_deadline(Limits *limits, Tcl_Time deadline)
{
    limits->deadline = deadline;
    limits->duration = microseconds_of(deadline) - microseconds_now();
    limits->is_rearmed = false;
}

static void restart_clock(Limits *limits)
{
    int64_t deadline = microseconds_now() + limits->duration;
    limits->deadline = (Tcl_Time){deadline / MICROSECONDS, deadline % MICROSECONDS};
}

static void start_clocks(const Tcl_Interp *interp)
{
    for (; interp; interp = interp->parent) {
        Limits *limits = limits_if_any(interp);
        if (limits && limits->is_rearmed) {
            limits->is_rearmed = false;
            restart_clock(limits);
        }
    }
}

static void impose(Tcl_Interp *interp)
{
    Account *account = open_accounts(interp);
    thread_state()->payer =
        account_is_within(thread_state()->guarantor, account) ? thread_state()->guarantor : account;
    Terms terms = terms_of(interp);
    if (interp)
        impose_on_interp(interp, &terms);
    impose_on_thread(&terms);
}

static void impose_again(void)
{
    report_memory(thread_state()->running);
    impose(thread_state()->running);
}

void limit_switch(Tcl_Interp *from, Tcl_Interp *to)
{
    report_memory(from);
    if (from)
        report_commands(from);
    if (unlikely(interrupt_pending() & INTERRUPT_MEMORY))
        note_shortage(from);
    forgive_shortages(to);
    start_clocks(to);
    impose(to);
}

void limit_changed(Tcl_Interp *interp, int types)
{
    Limits *limits = limits_of(interp);
    limits->exceeded &= ~types;
    limits->ran_short &= !(types & LIMIT_MEMORY);
    report_memory(thread_state()->running);
    Terms terms = terms_of(interp);
    interp->polls_left = terms.polls;
    impose_on_interp(interp, &terms);
    impose(thread_state()->running);
}

void limit_refund(Tcl_Interp *interp, uint64_t command_count)
{
    report_commands(interp);
    interp->command_count = interp->commands_reported = command_count;
}

void limit_rearm(Tcl_Interp *interp, uint64_t command_count)
{
    limit_refund(interp, command_count);
    Limits *limits = limits_if_any(interp);
    if (!limits)
        return;
    limits->commands_below = 0;
    limits->is_rearmed = limits->enabled & TCL_LIMIT_TIME;
    if (limits->is_rearmed)
        restart_clock(limits);
    if (limits->exceeded || limits->ran_short)
        limit_changed(interp, TCL_LIMIT_COMMANDS | TCL_LIMIT_TIME | LIMIT_MEMORY);
}

Relaxation limit_relax(Tcl_Interp *interp)
{
    enum { MORE_COMMANDS = 1000000, MORE_MEMORY = 16 << 20 };
    Limits *limits = limits_if_any(interp);
    if (!limits)
        return (Relaxation){0};
    Allowance given = {limits->commands, limits->duration, limits->memory};
    int64_t commands = (int64_t)size_max((size_t)limits->commands, interp->command_count);
    limits->commands = commands < INT_MAX - MORE_COMMANDS ? (int)commands + MORE_COMMANDS : INT_MAX;
    limits->duration = given.duration > MICROSECONDS ? given.duration : MICROSECONDS;
    limits->memory = size_min(2 * given.memory + MORE_MEMORY, PTRDIFF_MAX / 2);
    return (Relaxation){given, {limits->commands, limits->duration, limits->memory}};
}

void limit_tighten(Tcl_Interp *interp, const Relaxation *relaxation)
{
    Limits *limits = limits_if_any(interp);
    if (!limits)
        return;
    if (limits->commands == relaxation->relaxed.commands)
        limits->commands = relaxation->given.commands;
    if (limits->duration == relaxation->relaxed.duration)
        limits->duration = relaxation->given.duration;
    if (limits->memory == relaxation->relaxed.memory)
        limits->memory = relaxation->given.memory;
}

void limit_inherit(Tcl_Interp *child)
{
    const Limits *given = limits_with(child->parent, TCL_LIMIT_COMMANDS | TCL_LIMIT_TIME);
    if (!given)
        return;
    Limits *limits = limits_of(child);
    limits->enabled = given->enabled & ~LIMIT_MEMORY;
    limit_set_deadline(limits, given->deadline);
    limits->time_granularity = given->time_granularity;
    limits->command_granularity = given->command_granularity;
    uint64_t spent = commands_spent(child->parent);
    limits->commands = spent < (uint64_t)given->commands ? given->commands - (int)spent : 0;
    limit_changed(child, limits->enabled);
}

Guarantee limit_begin_alias(void)
{
    Guarantee guarantee = {memory_used(), thread_state()->guarantor};
    thread_state()->guarantor = account_hold(thread_state()->payer);
    return guarantee;
}

void limit_end_alias(Tcl_Interp *source, const Tcl_Interp *target, Guarantee guarantee)
{
    ptrdiff_t growth = memory_used() - guarantee.used;
    for (; source && !interp_descends_from(target, source); source = source->parent)
        source->memory_held += growth;
    Account *account = thread_state()->guarantor;
    thread_state()->guarantor = guarantee.previous;
    if (thread_state()->heap.has_ceiling || account) {
        impose_again();
        memory_check_ceiling();
    }
    account_release(account);
}

/* By a clock that is a few milliseconds behind, and several times as quick to read. */
static bool is_late(const Limits *limits, long grace)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME_COARSE, &now);
    thread_state()->interrupts.has_ticked = now.tv_nsec != thread_state()->last_tick;
    thread_state()->last_tick = (int)now.tv_nsec;
    const Tcl_Time *deadline = &limits->deadline;
    if (deadline->sec > now.tv_sec || deadline->sec < now.tv_sec - 1)
        return deadline->sec < now.tv_sec;
    return (now.tv_sec - deadline->sec) * 1000000 + now.tv_nsec / 1000 - deadline->usec > grace;
}

static bool has_handler(const Limits *limits, int type)
{
    const LimitHandler *handler = limits->handlers;
    while (handler && handler->type != type)
        handler = handler->next;
    return handler != NULL;
}

bool limit_is_overdue(const Tcl_Interp *interp)
{
    for (; interp; interp = interp->parent) {
        const Limits *limits = limits_with(interp, TCL_LIMIT_TIME);
        if (limits && !(limits->exceeded & TCL_LIMIT_TIME) &&
            is_late(limits, has_handler(limits, TCL_LIMIT_TIME) ? HANDLER_GRACE : 0))
            return true;
    }
    return false;
}

bool limit_is_out_of_time(const Tcl_Interp *interp)
{
    for (; interp; interp = interp->parent)
        if (limits_if_any(interp) && limits_if_any(interp)->exceeded & TCL_LIMIT_TIME)
            return true;
    return false;
}

static bool is_passed(const Tcl_Interp *interp, int type)
{
    const Limits *limits = limits_with(interp, type);
    if (!limits)
        return false;
    return type == TCL_LIMIT_TIME ? is_late(limits, 0)
                                  : (int64_t)commands_spent(interp) > limits->commands;
}

static void run_handlers(Tcl_Interp *interp, int type)
{
    Limits *limits = limits_if_any(interp);
    limits->handling++;
    for (LimitHandler *handler = limits->handlers; handler; handler = handler->next) {
        if (handler->type != type || !handler->proc || handler->is_running)
            continue;
        handler->is_running = true;
        callout_with_interp(handler->proc, handler->data, interp);
        handler->is_running = false;
    }
    limits->handling--;
    limit_sweep_handlers(limits);
}

/* Gives the handlers their chance, with the running interpreter's result put aside. */
static void judge(Tcl_Interp *running, Tcl_Interp *limited, int type)
{
    Limits *limits = limits_if_any(limited);
    bool passed = is_passed(limited, type);
    if (passed && has_handler(limits, type)) {
        SavedOutcome saved;
        outcome_save(running, TCL_OK, &saved);
        limits->exceeded |= type;
        run_handlers(limited, type);
        outcome_restore(running, &saved);
        passed = is_passed(limited, type);
    }
    limits->exceeded = passed ? limits->exceeded | type : limits->exceeded & ~type;
}

static int report(Tcl_Interp *interp, int exceeded)
{
    Respite respite = poll_begin_respite();
    result_reset(interp);
    if (exceeded & LIMIT_MEMORY)
        error_set(interp, "TCL LIMIT MEMORY", "memory limit exceeded");
    else if (exceeded & TCL_LIMIT_COMMANDS)
        error_set(interp, "TCL LIMIT COMMANDS", "command count limit exceeded");
    else
        error_set(interp, "TCL LIMIT TIME", "time limit exceeded");
    poll_end_respite(respite);
    return TCL_ERROR;
}

static void judge_all(Tcl_Interp *interp)
{
    for (Tcl_Interp *limited = interp, *above; limited; limited = above) {
        interp_hold(limited);
        if (limits_if_any(limited)) {
            judge(interp, limited, TCL_LIMIT_COMMANDS);
            judge(interp, limited, TCL_LIMIT_TIME);
        }
        above = limited->parent;
        interp_release(limited);
    }
}

static bool is_any_passed(const Tcl_Interp *interp)
{
    while (interp && !is_passed(interp, TCL_LIMIT_COMMANDS) && !is_passed(interp, TCL_LIMIT_TIME))
        interp = interp->parent;
    return interp != NULL;
}

int limit_check(Tcl_Interp *interp, int code, bool replaces_error)
{
    if (interp->unwinding & UNWINDING_LIMIT && code == TCL_ERROR && !replaces_error)
        return code;
    report_commands(interp);
    bool has_news = interp->unwinding & UNWINDING_LIMIT || is_any_passed(interp);
    if (has_news)
        judge_all(interp);
    report_memory(thread_state()->running);
    Terms terms = terms_of(interp);
    /* While polls are far apart, the granularity would multiply the delay. */
    interp->polls_left =
        terms.enabled & TCL_LIMIT_TIME && thread_state()->interrupts.has_ticked ? 1 : terms.polls;
    interp->command_ceiling = terms.command_ceiling;
    if (!has_news)
        return code;
    impose_on_interp(interp, &terms);
    return terms.exceeded ? report(interp, terms.exceeded) : code;
}

int limit_attend_to_memory(Tcl_Interp *interp, int code)
{
    report_memory(thread_state()->running);
    if (!note_shortage(thread_state()->running))
        return code;
    impose(thread_state()->running);
    return report(interp, LIMIT_MEMORY);
}

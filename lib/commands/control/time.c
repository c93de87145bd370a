/* Timing a script: `time` and `timerate`. */
#include "commands/families.h"

#include <time.h>

#include "interp/api/associated.h"
#include "interp/poll.h"
#include "value/list.h"
#include "vm/eval.h"

static int64_t microseconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * INT64_C(1000000) + now.tv_nsec / 1000;
}

/* An empty script never polls, so the loop around it has to. */
static int run_timed(Tcl_Interp *interp, Tcl_Obj *script)
{
    interp->command_count += interp->counts_commands;
    return poll_interp(interp, eval_obj(interp, script));
}

static int time_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    int count = 1;
    if (objc > 2 && number_get_int(interp, objv[2], &count) != TCL_OK)
        return TCL_ERROR;
    int64_t start = microseconds_now();
    for (int i = 0; i < count; i++) {
        int code = run_timed(interp, objv[1]);
        if (code != TCL_OK)
            return code;
    }
    int64_t spent = microseconds_now() - start;
    Tcl_Obj *each = count > 1 ? number_new_double((double)spent / count)
                              : number_new_int(count == 1 ? spent : 0);
    return result_set(
        interp, list_new(4, (Tcl_Obj *[]){each, obj_new_string("microseconds"),
                                          obj_new_string("per"), obj_new_string("iteration")}));
}

#define TIMERATE_USAGE "?-direct? ?-calibrate? ?-overhead double? command ?time ?max-count??"

static void free_overhead(ClientData data, Tcl_Interp *interp UNUSED)
{
    memory_free(data);
}

/* Microseconds an iteration, as last calibrated. */
static double *usual_overhead(Tcl_Interp *interp)
{
    double *overhead = Tcl_GetAssocData(interp, ASSOCIATED_OWN "timerate", NULL);
    if (!overhead)
        Tcl_SetAssocData(interp, ASSOCIATED_OWN "timerate", free_overhead, overhead = NEW(double));
    return overhead;
}

typedef struct Rating {
    Tcl_Obj *script;
    bool is_direct, calibrates;
    double overhead;
    int64_t most_milliseconds, most_count;
    int64_t count, spent;
} Rating;

static int read_rating(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], Rating *rating)
{
    size_t at = 1;
    for (; at + 1 < objc; at++) {
        if (obj_is(objv[at], "-direct"))
            rating->is_direct = true;
        else if (obj_is(objv[at], "-calibrate"))
            rating->calibrates = true;
        else if (!obj_is(objv[at], "-overhead"))
            break;
        else if (number_get_double(interp, objv[++at], &rating->overhead) != TCL_OK)
            return TCL_ERROR;
    }
    at += at + 1 < objc && obj_is(objv[at], "--");
    if (at == objc || objc - at > 3)
        return builtin_wrong_arguments(interp, 1, objv, TIMERATE_USAGE);
    rating->script = objv[at];
    if (at + 1 < objc &&
        number_get_wide(interp, objv[at + 1], &rating->most_milliseconds) != TCL_OK)
        return TCL_ERROR;
    return at + 2 < objc ? number_get_wide(interp, objv[at + 2], &rating->most_count) : TCL_OK;
}

/* The times between the last looks at the clock, the latest first. */
typedef struct Pace {
    int64_t elapsed;
    double laps[3];
} Pace;

/* Whether the runs keep getting longer, so fast that the next would take far more than is allowed.
 */
static bool is_running_away(Pace *pace, int64_t elapsed, int64_t most_milliseconds)
{
    enum { GROWTH = 4 };
    double *laps = pace->laps;
    memmove(laps + 1, laps, 2 * sizeof *laps);
    laps[0] = (double)(elapsed - pace->elapsed + 1);
    pace->elapsed = elapsed;
    return laps[2] > 0 && laps[1] > GROWTH * laps[2] && laps[0] > GROWTH * laps[1] &&
           laps[0] * laps[0] / laps[1] > GROWTH * 1000.0 * (double)most_milliseconds;
}

/* The clock is read less often as the count grows, so that it is no great part of what is measured.
 */
static int measure(Tcl_Interp *interp, Rating *rating)
{
    enum { FEW_RUNS = 32 }; /* after more, a long one is rather the system's doing */
    Pace pace = {0};
    int64_t start = microseconds_now(), next_look = 1;
    int code = TCL_OK;
    while (rating->count < rating->most_count && (code == TCL_OK || code == TCL_CONTINUE)) {
        code = run_timed(interp, rating->is_direct ? obj_new_text(obj_text(rating->script))
                                                   : rating->script);
        if (++rating->count < next_look)
            continue;
        int64_t elapsed = microseconds_now() - start;
        if (elapsed / 1000 >= rating->most_milliseconds ||
            (interp_follows(interp, RULE_TIMERATE_FORESIGHT) && rating->count < FEW_RUNS &&
             is_running_away(&pace, elapsed, rating->most_milliseconds)))
            break;
        next_look = rating->count + 1 + rating->count / 256;
    }
    rating->spent = microseconds_now() - start;
    return code == TCL_BREAK || code == TCL_CONTINUE ? TCL_OK : code;
}

/* In fixed notation whatever the host's locale. */
static void add_decimal(Buffer *out, double number, int decimals, const char *unit)
{
    int64_t scale = 1;
    for (int i = 0; i < decimals; i++)
        scale *= 10;
    long long scaled = (long long)(number * (double)scale + 0.5);
    if (decimals > 0)
        buffer_format(out, "%lld.%0*lld%s", scaled / scale, decimals, scaled % scale, unit);
    else
        buffer_format(out, "%lld%s", scaled, unit);
}

static int decimals_for(double number, int digits)
{
    for (int64_t whole = (int64_t)number; whole > 0 && digits > 0; whole /= 10)
        digits--;
    return digits;
}

static int timerate_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Rating rating = {
        .overhead = *usual_overhead(interp), .most_milliseconds = 1000, .most_count = INT64_MAX};
    int code = read_rating(interp, objc, objv, &rating);
    if (code == TCL_OK)
        code = measure(interp, &rating);
    if (code != TCL_OK)
        return code;
    result_reset(interp);
    if (rating.count == 0)
        return result_set_text(interp, TEXT("0 µs/# 0 # 0 #/sec 0 net-ms"));

    Buffer out = {0};
    double count = (double)rating.count, net = (double)rating.spent;
    if (rating.calibrates)
        add_decimal(&out, *usual_overhead(interp) = net / count, 6, " µs/#-overhead ");
    else if (rating.overhead > 0)
        net = net > rating.overhead * count ? net - rating.overhead * count : 0;
    double rate = count * 1e6 / (net < 1 ? 1 : net);
    add_decimal(&out, net / count, decimals_for(net / count / 10, 6), " µs/# ");
    add_decimal(&out, count, 0, " # ");
    add_decimal(&out, rate, decimals_for(rate / 100, 3), " #/sec");
    if (!rating.calibrates) {
        buffer_add_byte(&out, ' ');
        add_decimal(&out, net / 1000, 3, " net-ms");
    }
    return result_set_buffer(interp, &out);
}

const Builtin time_commands[] = {
    BUILTIN("time", time_command, 1, 2, PURE, "command ?count?"),
    BUILTIN("timerate", timerate_command, 1, MANY, PURE, TIMERATE_USAGE),
    {0},
};

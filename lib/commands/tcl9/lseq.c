/* `lseq`. Its result is a Series (value/list.h), whose items are made when they are wanted. */
#include <math.h>

#include "interp/builtin.h"
#include "value/choice.h"
#include "value/list.h"
#include "value/number.h"

#define USAGE "n ??op? n ??by? n??"

/* Reading the words */

typedef enum Operation { OPERATION_DOTS, OPERATION_TO, OPERATION_COUNT, OPERATION_BY } Operation;

static const char *const operations[] = {[OPERATION_DOTS] = "..",
                                         [OPERATION_TO] = "to",
                                         [OPERATION_COUNT] = "count",
                                         [OPERATION_BY] = "by",
                                         NULL};

/* Numbers, or NULL. There is either an end or a count. */
typedef struct Request {
    Tcl_Obj *start, *end, *count, *step;
} Request;

/* The Operation that a word names, or -1. */
static int operation_of(Tcl_Obj *word)
{
    return number_kind(word) == NUMBER_NONE ? choice_find(NULL, word, operations, "operation") : -1;
}

static int take_number(Tcl_Interp *interp, Tcl_Obj *word, Tcl_Obj **number)
{
    NumberKind kind = number_kind(word);
    *number = word;
    if (kind == NUMBER_BIG)
        return number_too_large(interp);
    return kind == NUMBER_NONE ? number_check(interp, word) : TCL_OK;
}

static int take_last(Tcl_Interp *interp, Tcl_Obj *word, Tcl_Obj **number)
{
    int operation = operation_of(word);
    return operation < 0 ? take_number(interp, word, number)
                         : error_set(interp, NULL, "missing \"%s\" value.", operations[operation]);
}

/* From objv[at] on, there may be a step, with or without "by". */
static int read_step(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], size_t at,
                     Request *request)
{
    if (objc - at < 2)
        return at == objc ? TCL_OK : take_last(interp, objv[at], &request->step);
    if (objc - at == 2) {
        int operation = choice_find(interp, objv[at], operations, "operation");
        if (operation < 0)
            return TCL_ERROR;
        if (operation == OPERATION_BY)
            return take_number(interp, objv[at + 1], &request->step);
    }
    return builtin_wrong_arguments(interp, 1, objv, USAGE);
}

static int read_request(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], Request *request)
{
    int operation = objc > 2 ? operation_of(objv[2]) : -1;
    bool starts_with_count = objc == 2 || operation == OPERATION_BY;
    if (take_number(interp, objv[1], starts_with_count ? &request->count : &request->start) !=
        TCL_OK)
        return TCL_ERROR;
    if (starts_with_count)
        return read_step(interp, objc, objv, 2, request);
    if (objc == 3)
        return take_last(interp, objv[2], &request->end);
    size_t at = operation < 0 ? 2 : 3;
    if (take_number(interp, objv[at],
                    operation == OPERATION_COUNT ? &request->count : &request->end) != TCL_OK)
        return TCL_ERROR;
    return read_step(interp, objc, objv, at + 1, request);
}

static bool is_real(Tcl_Obj *number)
{
    return number && number_kind(number) == NUMBER_DOUBLE;
}

static int64_t integer_of(const Tcl_Obj *number, int64_t otherwise)
{
    return number ? number->internalRep.wideValue : otherwise;
}

static double real_of(Tcl_Obj *number, int64_t otherwise)
{
    return is_real(number) ? number->internalRep.doubleValue
                           : (double)integer_of(number, otherwise);
}

static int too_long(Tcl_Interp *interp)
{
    return error_set(interp, "TCL MEMORY", "max length of a Tcl list exceeded");
}

/* It may be a double, if that is whole. One that is negative counts as zero. */
static int read_count(Tcl_Interp *interp, Tcl_Obj *number, size_t *count)
{
    double real = real_of(number, 0);
    if (is_real(number) && (!isfinite(real) || floor(real) < real))
        return error_set(interp, "TCL VALUE INTEGER", "expected integer but got \"%s\"",
                         obj_string(number));
    if (is_real(number) && fabs(real) >= 0x1p63)
        return number_too_large(interp);
    int64_t integer = is_real(number) ? (int64_t)real : integer_of(number, 0);
    if (integer > (int64_t)SERIES_LIMIT)
        return too_long(interp);
    *count = integer < 0 ? 0 : (size_t)integer;
    return TCL_OK;
}

/* Integers */

/* How many whole steps fit between two integers, which lie in the direction of the step. */
static uint64_t steps_between(int64_t from, int64_t to, int64_t step)
{
    return step > 0 ? ((uint64_t)to - (uint64_t)from) / (uint64_t)step
                    : ((uint64_t)from - (uint64_t)to) / (0 - (uint64_t)step);
}

static int plan_integers(Tcl_Interp *interp, const Request *request, Series *series)
{
    int64_t start = integer_of(request->start, 0), end = integer_of(request->end, start);
    int64_t step = integer_of(request->step, end < start ? -1 : 1);
    series->integer.start = start;
    series->integer.step = step;
    if (request->count) {
        if (step == 0 || series->count == 0 ||
            series->count - 1 <= steps_between(start, step > 0 ? INT64_MAX : INT64_MIN, step))
            return TCL_OK;
        return error_set(interp, "ARITH DOMAIN {invalid arithmetic series parameter values}",
                         "invalid arithmetic series parameter values");
    }
    if (step > 0 ? end < start : step < 0 && end > start)
        return TCL_OK;
    uint64_t steps = step == 0 ? 0 : steps_between(start, end, step);
    if (steps >= SERIES_LIMIT)
        return too_long(interp);
    series->count = (size_t)steps + 1;
    return TCL_OK;
}

/* Doubles */

static bool is_whole_when_scaled(double real, double scale)
{
    double whole = round(real * scale), back = whole / scale;
    return fabs(whole) < 1e15 && back >= real && back <= real;
}

/*
 * Short decimals are counted in units of their last digit, in which all sums are exact. So the item
 * after 0.2 in steps of 0.1 is 0.3, and not 0.30000000000000004.
 */
static void choose_units(Series *series, double start, double step)
{
    enum { EXACT_POWERS = 22 };
    double scale = 1;
    for (int digits = 0; digits <= EXACT_POWERS; digits++) {
        if (is_whole_when_scaled(start, scale) && is_whole_when_scaled(step, scale)) {
            series->real = (RealTerms){round(start * scale), round(step * scale), scale};
            return;
        }
        scale *= 10;
    }
    series->real = (RealTerms){start, step, 1};
}

static int domain_error(Tcl_Interp *interp)
{
    return error_set(interp, "ARITH DOMAIN {domain error: argument not in valid range}",
                     "domain error: argument not in valid range");
}

/* Whether one more item, which differs from the last, would not be past the end. */
static bool has_room_for_next(const Series *series, double end)
{
    double last = series_real_at(series, series->count - 1),
           next = series_real_at(series, series->count);
    return series->real.step > 0 ? last < next && next <= end : last > next && next >= end;
}

static int count_reals(Tcl_Interp *interp, double start, double end, Series *series)
{
    RealTerms terms = series->real;
    if (!isfinite(terms.step))
        return domain_error(interp);
    if (!isfinite(start) || !isfinite(end))
        return too_long(interp);
    if (terms.step > 0 ? end < start : terms.step < 0 && end > start)
        return TCL_OK;
    series->count = 1;
    if (fpclassify(terms.step) == FP_ZERO)
        return TCL_OK;
    double steps = floor((end * terms.scale - terms.start) / terms.step);
    if (steps >= (double)SERIES_LIMIT)
        return too_long(interp);
    series->count += steps > 0 ? (size_t)steps : 0;
    series->count += has_room_for_next(series, end); /* the quotient may be a little short */
    return TCL_OK;
}

static int plan_reals(Tcl_Interp *interp, const Request *request, Series *series)
{
    double start = real_of(request->start, 0),
           end = request->end ? real_of(request->end, 0) : start;
    double step = real_of(request->step, end < start ? -1 : 1);
    if (request->end && (isnan(start) || isnan(end)))
        return error_set(interp, "ARITH DOMAIN {non-numeric floating-point value}",
                         "cannot use non-numeric floating-point value \"%s\" to estimate length of "
                         "arith-series",
                         obj_string(isnan(start) ? request->start : request->end));
    choose_units(series, start, step);
    if (request->end)
        return count_reals(interp, start, end, series);
    bool has_nan = isnan(start) || isnan(step) ||
                   (series->count > 0 && isnan(series_real_at(series, series->count - 1)));
    return has_nan ? domain_error(interp) : TCL_OK;
}

static int lseq_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Request request = {0};
    Series series = {0};
    if (read_request(interp, objc, objv, &request) != TCL_OK ||
        (request.count && read_count(interp, request.count, &series.count) != TCL_OK))
        return TCL_ERROR;
    series.is_real = is_real(request.start) || is_real(request.end) || is_real(request.step);
    int code = (series.is_real ? plan_reals : plan_integers)(interp, &request, &series);
    return code == TCL_OK ? result_set(interp, series_new(&series)) : code;
}

const Builtin lseq_commands[] = {
    BUILTIN("lseq", lseq_command, 1, 5, PURE, USAGE),
    {0},
};

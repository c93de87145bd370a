#include "service.h"

#include <stdio.h>

#include "application.h"
#include "argument.h"
#include "interpreters.h"
#include "log.h"
#include "metrics.h"
#include "reply.h"

/* However short the time limit, a rollback may take this long. */
enum { ROLLBACK_LIMIT_MS = 1000 };

typedef struct Service {
    Tcl_Interp *interp;
    Exchange *exchange;
    long time_limit_ms;
    long slow_ms;      /* zero if it is not to be logged, or has been */
    Response response; /* unless it is streamed */
} Service;

/* The interpreter's limit stops a script. The exchange's is for the watchdog, if that fails. */
static void allow(const Service *service, long milliseconds)
{
    service->exchange->deadline = moment_after(milliseconds);
    application_limit_time(service->interp, milliseconds);
}

static void begin_timing(const Service *service)
{
    if (service->slow_ms)
        service->exchange->slow_at = moment_after(service->slow_ms);
}

/* The watchdog logs a slow request, unless that is over before it has had its turn. */
static void end_timing(Service *service)
{
    if (!service->slow_ms)
        return;
    Moment slow_at = atomic_exchange(&service->exchange->slow_at, NEVER);
    const Request *request = &service->exchange->request;
    bool is_unlogged = slow_at <= moment_now();
    if (is_unlogged)
        log_event("it was over before its stack could be taken", "slow: %.20s %.200s passed %ld ms",
                  request->method, request->path, service->slow_ms);
    if (is_unlogged || slow_at == NEVER)
        service->slow_ms = 0;
}

/* The time that a client takes is not the application's. The idle timeout bounds it. */
static bool send_piece(Service *service, const Tcl_DString *piece)
{
    service->exchange->deadline = NEVER;
    end_timing(service);
    bool is_wanted = exchange_write(service->exchange, Tcl_DStringValue(piece),
                                    (size_t)Tcl_DStringLength(piece));
    allow(service, service->time_limit_ms);
    begin_timing(service);
    return is_wanted;
}

static int send_stream(Service *service, const Reply *reply)
{
    exchange_begin_stream(service->exchange, reply->response);
    allow(service, service->time_limit_ms);
    for (bool has_more = true; has_more;) {
        Tcl_DString piece;
        if (Tcl_EvalObjEx(service->interp, reply->stream, TCL_EVAL_GLOBAL) != TCL_OK ||
            reply_read_piece(service->interp, reply, &piece) != TCL_OK)
            return TCL_ERROR;
        has_more = Tcl_DStringLength(&piece) > 0 && send_piece(service, &piece);
        Tcl_DStringFree(&piece);
    }
    return TCL_OK;
}

static int take_reply(Service *service)
{
    Reply reply;
    if (reply_read(service->interp, service->exchange, &reply) != TCL_OK)
        return TCL_ERROR;
    if (!reply.stream) {
        service->response = reply.response;
        return TCL_OK;
    }
    int code = send_stream(service, &reply);
    Tcl_DecrRefCount(reply.stream);
    return code;
}

/*
 * A small value can stand for a huge string. So every string that the server needs is made in here,
 * as part of a command, where the limits hold.
 */
static int serve(ClientData service, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    if (Tcl_EvalObjv(interp, objc, objv, TCL_EVAL_GLOBAL | TCL_EVAL_INVOKE) == TCL_OK &&
        take_reply(service) == TCL_OK)
        return TCL_OK;
    application_spell_error(interp);
    return TCL_ERROR;
}

/* The request is passed as a value, and is no part of any script or stack trace. */
static int call_handle(Service *service)
{
    Tcl_Obj *words[] = {Tcl_NewStringObj("::handle", -1), argument_of(&service->exchange->request)};
    Tcl_IncrRefCount(words[0]);
    Tcl_IncrRefCount(words[1]);
    allow(service, service->time_limit_ms);
    begin_timing(service);
    int code = Tcl_NRCallObjProc(service->interp, serve, service, 2, words);
    end_timing(service);
    Tcl_DecrRefCount(words[0]);
    Tcl_DecrRefCount(words[1]);
    return code;
}

static void report_failure(const Service *service)
{
    Tcl_Interp *interp = service->interp;
    const Request *request = &service->exchange->request;
    bool is_late = Tcl_LimitTypeExceeded(interp, TCL_LIMIT_TIME);
    bool is_limited = is_late || application_failed_with(interp, "TCL LIMIT MEMORY");
    unsigned status = is_limited ? MHD_HTTP_SERVICE_UNAVAILABLE : MHD_HTTP_INTERNAL_SERVER_ERROR;
    if (exchange_fail(service->exchange, status) && is_limited)
        metrics_count(is_late ? COUNT_TIME_LIMITS : COUNT_MEMORY_LIMITS);
    service->exchange->deadline = NEVER; /* a log that is slow to take it is not a stuck worker */
    application_log_error(interp, "%u for %.20s %.200s", status, request->method, request->path);
}

/*
 * Scripts that were sent to this thread would wait for some later request's event loop. They run
 * now, and are undone with the rest. Timers and channels do not answer to this kind of event.
 */
static void take_messages(Tcl_Interp *interp)
{
    while (!Tcl_LimitTypeExceeded(interp, TCL_LIMIT_TIME) && Tcl_ServiceEvent(TCL_WINDOW_EVENTS))
        continue;
}

bool service_answer(Tcl_Interp *interp, Exchange *exchange, const Settings *settings)
{
    long limit_ms = settings->time_limit_ms;
    Service service = {.interp = interp,
                       .exchange = exchange,
                       .time_limit_ms = limit_ms,
                       .slow_ms = settings->slow_ms};
    interpreters_limit_memory(interp, settings->memory_limit_mib);
    if (call_handle(&service) == TCL_OK) {
        exchange_succeed(exchange, service.response);
    } else {
        response_discard(&service.response);
        report_failure(&service);
    }
    allow(&service, limit_ms > ROLLBACK_LIMIT_MS ? limit_ms : ROLLBACK_LIMIT_MS);
    take_messages(interp);
    return interpreters_roll_back(interp, &exchange->request);
}

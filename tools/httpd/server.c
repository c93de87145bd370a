#include "server.h"

#include <errno.h>
#include <netdb.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "application.h"
#include "interpreters.h"
#include "linger.h"
#include "log.h"
#include "message.h"
#include "metrics.h"

enum { CONNECTION_LIMIT = 10000, DISCARD_LIMIT = 16 << 20, STOP_POLL_MS = 10 };

struct Server {
    const Settings *settings;
    struct MHD_Daemon *daemon;
    int listener;
    atomic_long exchanges; /* that have begun and not ended */
    atomic_bool is_stopping;
};

/* One request, from its first line to the end of its response. */
typedef struct Exchange {
    int64_t start;
    bool has_nul_in_path, has_headers, has_unread_body;
    size_t received;
    Tcl_DString body;
} Exchange;

static int64_t microseconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * INT64_C(1000000) + now.tv_nsec / 1000;
}

static void *begin_exchange(void *context, const char *target, struct MHD_Connection *connection)
{
    (void)connection;
    Server *server = context;
    Exchange *exchange = malloc(sizeof *exchange);
    if (!exchange)
        return NULL;
    /* Decoding would cut the path short there. */
    const char *nul = strstr(target, "%00");
    *exchange = (Exchange){.start = microseconds_now(),
                           .has_nul_in_path = nul && nul < target + strcspn(target, "?")};
    Tcl_DStringInit(&exchange->body);
    server->exchanges++;
    return exchange;
}

static void end_exchange(void *context, struct MHD_Connection *connection, void **state,
                         enum MHD_RequestTerminationCode reason)
{
    (void)reason;
    Server *server = context;
    Exchange *exchange = *state;
    if (!exchange)
        return;
    if (exchange->has_unread_body)
        linger_on(
            MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd);
    Tcl_DStringFree(&exchange->body);
    free(exchange);
    *state = NULL;
    server->exchanges--;
}

static Response report_failure(Tcl_Interp *interp, const Request *request)
{
    bool is_late = Tcl_LimitTypeExceeded(interp, TCL_LIMIT_TIME);
    bool is_limited = is_late || application_failed_with(interp, "TCL LIMIT MEMORY");
    if (is_limited)
        metrics_count(is_late ? COUNT_TIME_LIMITS : COUNT_MEMORY_LIMITS);
    unsigned status = is_limited ? MHD_HTTP_SERVICE_UNAVAILABLE : MHD_HTTP_INTERNAL_SERVER_ERROR;
    char summary[256];
    (void)snprintf(summary, sizeof summary, "%u for %.20s %.200s", status, request->method,
                   request->path);
    application_log_error(interp, summary);
    return message_refusal(status);
}

static Response run_application(const Settings *settings, const Request *request)
{
    Tcl_Interp *interp = interpreters_take((size_t)settings->memory_limit_mib << 20);
    if (!interp) {
        log_event(NULL, "there is no memory for an interpreter");
        return message_refusal(MHD_HTTP_SERVICE_UNAVAILABLE);
    }
    metrics_count(COUNT_INTERPRETERS_MADE);
    Response response;
    if (application_call(interp, request, settings->time_limit_ms, &response) != TCL_OK)
        response = report_failure(interp, request);
    interpreters_give_back(interp);
    metrics_count(COUNT_INTERPRETERS_DELETED);
    return response;
}

static Response report_metrics(void)
{
    char *text = NULL;
    size_t length;
    FILE *out = open_memstream(&text, &length);
    if (out)
        metrics_write(out);
    Response response = out && fclose(out) == 0
                            ? message_text(MHD_HTTP_OK, "text/plain; version=0.0.4", text)
                            : message_refusal(MHD_HTTP_SERVICE_UNAVAILABLE);
    free(text);
    return response;
}

static Response refuse_body(void)
{
    metrics_count(COUNT_BODY_LIMITS);
    return message_refusal(MHD_HTTP_CONTENT_TOO_LARGE);
}

static Response answer(const Settings *settings, const Exchange *exchange, const Request *request)
{
    if (exchange->received > (size_t)settings->max_body)
        return refuse_body();
    if (exchange->has_nul_in_path)
        return message_refusal(MHD_HTTP_BAD_REQUEST);
    if (request->body_length != exchange->received)
        return message_refusal(MHD_HTTP_SERVICE_UNAVAILABLE);
    if (settings->metrics_path && strcmp(request->path, settings->metrics_path) == 0)
        return report_metrics();
    return run_application(settings, request);
}

static enum MHD_Result send_response(Server *server, struct MHD_Connection *connection,
                                     const Exchange *exchange, Response response)
{
    if (!response.content)
        return MHD_NO;
    if (server->is_stopping)
        MHD_add_response_header(response.content, MHD_HTTP_HEADER_CONNECTION, "close");
    metrics_count_request(response.status, microseconds_now() - exchange->start);
    enum MHD_Result outcome = MHD_queue_response(connection, response.status, response.content);
    MHD_destroy_response(response.content);
    return outcome;
}

/* Called when the headers are in, then for each piece of the body, and then once more. */
static enum MHD_Result advance(void *context, struct MHD_Connection *connection, const char *path,
                               const char *method, const char *version, const char *piece,
                               size_t *piece_length, void **state)
{
    (void)version;
    Server *server = context;
    Exchange *exchange = *state;
    size_t max_body = (size_t)server->settings->max_body;
    if (!exchange)
        return MHD_NO;
    if (!exchange->has_headers) {
        exchange->has_headers = true;
        const char *announced = MHD_lookup_connection_value(connection, MHD_HEADER_KIND,
                                                            MHD_HTTP_HEADER_CONTENT_LENGTH);
        exchange->has_unread_body = announced && strtoull(announced, NULL, 10) > max_body;
        return exchange->has_unread_body
                   ? send_response(server, connection, exchange, refuse_body())
                   : MHD_YES;
    }
    if (*piece_length > 0) {
        /* No response can be sent in the middle of a body, so one that is too long is read away. */
        exchange->received += *piece_length;
        if (exchange->received <= max_body)
            Tcl_DStringAppend(&exchange->body, piece, (int)*piece_length);
        *piece_length = 0;
        return exchange->received <= max_body + DISCARD_LIMIT ? MHD_YES : MHD_NO;
    }
    Request request = {connection, method, path, Tcl_DStringValue(&exchange->body),
                       (size_t)Tcl_DStringLength(&exchange->body)};
    return send_response(server, connection, exchange,
                         answer(server->settings, exchange, &request));
}

/* Returns the socket; or -1, the cause being logged. */
static int open_listener(const Settings *settings)
{
    char port[sizeof "65535"];
    (void)snprintf(port, sizeof port, "%hu", (unsigned short)settings->port);
    struct addrinfo *found;
    if (getaddrinfo(settings->address, port,
                    &(struct addrinfo){.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM},
                    &found) != 0) {
        log_event(NULL, "cannot listen on \"%s\": it is not an IPv4 or IPv6 address",
                  settings->address);
        return -1;
    }
    int listener = socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (listener < 0 ||
        setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) != 0 ||
        bind(listener, found->ai_addr, found->ai_addrlen) != 0 ||
        listen(listener, SOMAXCONN) != 0) {
        log_event(NULL, "cannot listen on %s port %s: %s", settings->address, port,
                  strerror(errno));
        if (listener >= 0)
            close(listener);
        listener = -1;
    }
    freeaddrinfo(found);
    return listener;
}

Server *server_start(const Settings *settings)
{
    int listener = open_listener(settings);
    if (listener < 0)
        return NULL;
    Server *server = (Server *)Tcl_Alloc(sizeof *server);
    *server = (Server){.settings = settings, .listener = listener};
    /* clang-format off */
    server->daemon = MHD_start_daemon(
        MHD_USE_AUTO_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL, advance, server,
        MHD_OPTION_LISTEN_SOCKET, listener,
        MHD_OPTION_THREAD_POOL_SIZE, (unsigned)settings->threads,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)CONNECTION_LIMIT,
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)settings->idle_timeout_s,
        MHD_OPTION_URI_LOG_CALLBACK, begin_exchange, server,
        MHD_OPTION_NOTIFY_COMPLETED, end_exchange, server,
        MHD_OPTION_END);
    /* clang-format on */
    if (!server->daemon) {
        log_event(NULL, "cannot start %ld threads: %s", settings->threads, strerror(errno));
        Tcl_Free((char *)server);
        return NULL;
    }
    bool is_ipv6 = strchr(settings->address, ':');
    log_event(NULL, "listening on http://%s%s%s:%u/", is_ipv6 ? "[" : "", settings->address,
              is_ipv6 ? "]" : "",
              MHD_get_daemon_info(server->daemon, MHD_DAEMON_INFO_BIND_PORT)->port);
    return server;
}

void server_stop(Server *server)
{
    const Settings *settings = server->settings;
    server->is_stopping = true;
    bool owns_listener = MHD_quiesce_daemon(server->daemon) != MHD_INVALID_SOCKET;
    if (owns_listener)
        shutdown(server->listener, SHUT_RDWR);
    log_event(NULL, "stopping");
    /* A client that trickles its request in cannot keep the server for ever. */
    int64_t deadline = microseconds_now() +
                       (settings->time_limit_ms + settings->idle_timeout_s * 1000) * INT64_C(1000);
    while (server->exchanges > 0 && microseconds_now() < deadline)
        poll(NULL, 0, STOP_POLL_MS);
    MHD_stop_daemon(server->daemon);
    if (owns_listener)
        close(server->listener);
    Tcl_Free((char *)server);
}

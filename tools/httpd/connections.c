#include "connections.h"

#include <stdlib.h>
#include <string.h>

#include "access_log.h"
#include "linger.h"
#include "log.h"
#include "metrics.h"
#include "queue.h"
#include "reports.h"
#include "syntax.h"

enum { DISCARD_LIMIT = 16 << 20 };

typedef enum Phase { PHASE_HEAD, PHASE_BODY, PHASE_QUEUED } Phase;

/* How far a request has come, from its first line to the end of its response. */
typedef struct Progress {
    struct Progress *next, **link; /* among those that have begun */
    struct MHD_Connection *connection;
    Exchange *exchange;
    Moment start;
    Phase phase;
    size_t received; /* of the body */
    unsigned status; /* 0 until there is a response */
    uint64_t length;
} Progress;

static void *begin_request(void *context, const char *target, struct MHD_Connection *connection)
{
    Connections *connections = context;
    Progress *progress = malloc(sizeof *progress);
    Exchange *exchange = progress ? exchange_new(connection, &connections->wakeups, target) : NULL;
    if (!exchange) {
        free(progress);
        return NULL;
    }
    *progress = (Progress){.next = connections->begun,
                           .link = &connections->begun,
                           .connection = connection,
                           .exchange = exchange,
                           .start = moment_now()};
    if (progress->next)
        progress->next->link = &progress->next;
    connections->begun = progress;
    return progress;
}

static void end_request(void *unused, struct MHD_Connection *connection, void **state,
                        enum MHD_RequestTerminationCode reason)
{
    (void)unused, (void)reason;
    Progress *progress = *state;
    if (!progress)
        return;
    Exchange *exchange = progress->exchange;
    if (progress->status)
        access_log_write(&exchange->request, progress->status,
                         progress->length + exchange_streamed(exchange));
    if (progress->status && progress->phase == PHASE_HEAD)
        linger_on(
            MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd);
    exchange_abandon(exchange);
    exchange_release(exchange);
    *progress->link = progress->next;
    if (progress->next)
        progress->next->link = progress->link;
    free(progress);
    *state = NULL;
}

static enum MHD_Result respond(const Connections *connections, Progress *progress,
                               Response response)
{
    if (!response.content) {
        log_event(NULL, "there is no memory for a response");
        return MHD_NO;
    }
    if (connections->is_stopping)
        MHD_add_response_header(response.content, MHD_HTTP_HEADER_CONNECTION, "close");
    bool is_head = strcmp(progress->exchange->request.method, MHD_HTTP_METHOD_HEAD) == 0;
    progress->status = response.status;
    progress->length = is_head ? 0 : response.length;
    metrics_count_request(response.status, moment_now() - progress->start);
    enum MHD_Result outcome =
        MHD_queue_response(progress->connection, response.status, response.content);
    response_discard(&response);
    return outcome;
}

static Response refuse_body(void)
{
    metrics_count(COUNT_BODY_LIMITS);
    return response_refusal(MHD_HTTP_CONTENT_TOO_LARGE);
}

/* A response at this point also closes the connection, where the next request cannot be found. */
static enum MHD_Result take_head(const Connections *connections, Progress *progress,
                                 const char *method, const char *version)
{
    Request *request = &progress->exchange->request;
    if (!request_copy_head(request, progress->connection, method, version))
        return MHD_NO;
    unsigned status = syntax_judge(progress->connection, method, request->target, version);
    if (status)
        return respond(connections, progress, response_refusal(status));
    const char *announced = request_header(request, MHD_HTTP_HEADER_CONTENT_LENGTH);
    if (announced && strtoull(announced, NULL, 10) > (size_t)connections->settings->max_body)
        return respond(connections, progress, refuse_body());
    progress->phase = PHASE_BODY;
    return MHD_YES;
}

/* No response can be sent in the middle of a body, so one that is too long is read away. */
static enum MHD_Result take_piece(const Connections *connections, Progress *progress,
                                  const char *piece, size_t length)
{
    size_t max_body = (size_t)connections->settings->max_body;
    progress->received += length;
    if (progress->received <= max_body)
        request_add_to_body(&progress->exchange->request, piece, length);
    return progress->received <= max_body + DISCARD_LIMIT ? MHD_YES : MHD_NO;
}

static enum MHD_Result await_worker(const Connections *connections, Progress *progress)
{
    Response response;
    if (!exchange_await(progress->exchange, &response))
        return MHD_YES;
    return respond(connections, progress, response);
}

static enum MHD_Result dispatch(const Connections *connections, Progress *progress)
{
    const Settings *settings = connections->settings;
    const Request *request = &progress->exchange->request;
    if (progress->received > (size_t)settings->max_body)
        return respond(connections, progress, refuse_body());
    if (request->body_length != progress->received)
        return respond(connections, progress, response_refusal(MHD_HTTP_SERVICE_UNAVAILABLE));
    progress->phase = PHASE_QUEUED;
    bool has_reports = connections->is_for_operators || settings->operators.port == NO_PORT;
    if (has_reports && reports_answer(progress->exchange, settings))
        return await_worker(connections, progress);
    if (connections->is_for_operators)
        return respond(connections, progress, response_refusal(MHD_HTTP_NOT_FOUND));
    queue_put(progress->exchange);
    return await_worker(connections, progress);
}

/* Called when the head is in, for each piece of the body, after the last, and after a wake-up. */
static enum MHD_Result advance(void *context, struct MHD_Connection *connection, const char *path,
                               const char *method, const char *version, const char *piece,
                               size_t *piece_length, void **state)
{
    (void)connection, (void)path;
    const Connections *connections = context;
    Progress *progress = *state;
    if (!progress)
        return MHD_NO;
    if (progress->phase == PHASE_HEAD)
        return take_head(connections, progress, method, version);
    if (progress->phase == PHASE_QUEUED)
        return await_worker(connections, progress);
    size_t length = *piece_length;
    *piece_length = 0;
    return length > 0 ? take_piece(connections, progress, piece, length)
                      : dispatch(connections, progress);
}

/*
 * Most of what the library reports is some client's fault. But pipelined requests can take the room
 * that a response's headers were counted on to have, and then this is the only word of it.
 */
static void filter_report(void *unused, const char *format, va_list arguments)
{
    (void)unused;
    char report[128];
    (void)vsnprintf(report, sizeof report, format, arguments);
    if (strstr(report, "failed to create response header"))
        log_event(NULL,
                  "a connection was closed, since a response's headers were too large for it");
}

bool connections_open(Connections *connections, const Settings *settings, unsigned limit,
                      bool is_for_operators)
{
    *connections = (Connections){.settings = settings, .is_for_operators = is_for_operators};
    if (!wakeups_init(&connections->wakeups))
        return false;
    /* clang-format off */
    connections->daemon = MHD_start_daemon(
        MHD_USE_EPOLL | MHD_USE_NO_LISTEN_SOCKET | MHD_ALLOW_SUSPEND_RESUME | MHD_USE_ERROR_LOG,
        0, NULL, NULL, advance, connections,
        MHD_OPTION_EXTERNAL_LOGGER, filter_report, NULL,
        MHD_OPTION_CONNECTION_LIMIT, limit,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CONNECTION_MEMORY,
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)settings->idle_timeout_s,
        MHD_OPTION_URI_LOG_CALLBACK, begin_request, connections,
        MHD_OPTION_NOTIFY_COMPLETED, end_request, NULL,
        MHD_OPTION_END);
    /* clang-format on */
    if (!connections->daemon)
        wakeups_destroy(&connections->wakeups);
    return connections->daemon;
}

/* The queue first, so that no worker begins a request that has been refused. */
void connections_give_up(Connections *connections)
{
    log_event(NULL, "giving up on the requests that have not finished");
    queue_end();
    for (Progress *progress = connections->begun; progress; progress = progress->next) {
        if (progress->phase != PHASE_QUEUED || progress->status)
            continue;
        exchange_fail(progress->exchange, MHD_HTTP_SERVICE_UNAVAILABLE);
        exchange_finish(progress->exchange);
    }
}

/* A daemon must not be stopped while a connection is suspended. */
void connections_close(Connections *connections)
{
    for (Progress *progress = connections->begun; progress; progress = progress->next)
        exchange_abandon(progress->exchange);
    wakeups_deliver(&connections->wakeups);
    MHD_stop_daemon(connections->daemon);
    wakeups_destroy(&connections->wakeups);
}

#include "io/redis.h"

#include "value/error.h"

#ifndef HAVE_HIREDIS

const bool redis_is_supported = false;

Tcl_Obj *redis_call(Tcl_Interp *interp, const char *url UNUSED, RedisRequest request UNUSED,
                    Tcl_Obj *words)
{
    obj_discard(words);
    error_set(interp, "HEDDLE REDIS UNAVAILABLE",
              "can't use Redis: Heddle was built without hiredis");
    return NULL;
}

#else

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <hiredis/hiredis.h>
#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/stack.h"
#include "base/utf8.h"
#include "io/environment.h"
#include "io/wait.h"
#include "thread/registry.h"
#include "value/list.h"

const bool redis_is_supported = true;

#define QUOTED(text) #text
#define LIBRARY_NAME(version) "libhiredis.so." QUOTED(version)

/* hiredis connects, and writes and parses the protocol. Its own transfers could raise SIGPIPE. */
/* clang-format off */
#define FUNCTIONS(X) \
    X(redisConnectNonBlock) X(redisEnableKeepAlive) X(redisFree) X(redisFormatCommandArgv) \
    X(redisFreeCommand) X(redisReaderFeed) X(redisReaderGetReply) X(freeReplyObject)
/* clang-format on */

typedef struct Hiredis {
#define X(name) __typeof__(name) *(name);
    FUNCTIONS(X)
#undef X
} Hiredis;

/* Redis takes no more in one request, unless it is told to. */
enum { REQUEST_LIMIT = 512 << 20, CHUNK_SIZE = 4096, CAUSE_SIZE = 256 };

typedef struct Connection {
    struct Connection *next;
    const Hiredis *hiredis;
    char *url;
    RedisUrl parts;
    redisContext *context; /* NULL while there is no connection */
    pid_t process;         /* that made it: a forked child must make its own */
    bool is_ready;         /* logged in, and in its database */
    size_t owed;           /* answers still to come */
    int64_t deadline;
    char cause[CAUSE_SIZE]; /* of the last failure */
} Connection;

typedef struct Connections {
    Part part;
    Hiredis hiredis;
    bool is_loaded;
    Connection *first;
} Connections;

static void disconnect(Connection *connection)
{
    if (connection->context)
        connection->hiredis->redisFree(connection->context);
    connection->context = NULL;
    connection->is_ready = false;
    connection->owed = 0;
}

static void remove_connection(Connection **link)
{
    Connection *connection = *link;
    *link = connection->next;
    disconnect(connection);
    memory_free(connection->url);
    memory_free(connection);
}

static void close_connections(Part *part)
{
    Connections *connections = (Connections *)part;
    while (connections->first)
        remove_connection(&connections->first);
}

static bool load(Hiredis *hiredis)
{
    void *library = dlopen(LIBRARY_NAME(HIREDIS_SONAME), RTLD_NOW | RTLD_LOCAL);
#define X(name) &&(hiredis->name = (__typeof__(name) *)dlsym(library, #name))
    return library FUNCTIONS(X);
#undef X
}

/* Those that are not connected are dropped on the way, so trying many URLs costs nothing lasting.
 */
static Connection *connection_for(Tcl_Interp *interp, const char *url)
{
    Connections *connections = REGISTRY_PART(PART_REDIS, Connections, close_connections);
    Connection **link = &connections->first;
    while (*link && strcmp((*link)->url, url) != 0) {
        if ((*link)->context)
            link = &(*link)->next;
        else
            remove_connection(link);
    }
    if (*link)
        return *link;
    if (!connections->is_loaded && !(connections->is_loaded = load(&connections->hiredis))) {
        error_set(interp, "HEDDLE REDIS UNAVAILABLE", "can't use Redis: %s", dlerror());
        return NULL;
    }
    Connection *connection = *link = NEW(Connection);
    connection->hiredis = &connections->hiredis;
    connection->url = memory_copy_text(text_of(url));
    if (redis_url_parse(interp, connection->url, &connection->parts) == TCL_OK)
        return connection;
    remove_connection(link);
    return NULL;
}

/* The functions from here on that return false or NULL have either called this or been spoiled. */
static bool fail(Connection *connection, const char *cause)
{
    (void)snprintf(connection->cause, sizeof connection->cause, "%s", cause);
    disconnect(connection);
    return false;
}

static bool await(Connection *connection, short events)
{
    struct pollfd watched = {connection->context->fd, events, 0};
    while (!signals_end_wait()) {
        int64_t left = connection->deadline - wait_now();
        if (poll(&watched, 1, wait_milliseconds(left < WAIT_SLICE ? left : WAIT_SLICE)) > 0)
            return true;
        if (left <= 0)
            return fail(connection, "timed out");
    }
    return false;
}

static bool would_wait(void)
{
    return errno == EAGAIN || errno == EINTR;
}

/* Redis ignores a request that is cut short. */
static bool transmit(Connection *connection, Text bytes)
{
    while (bytes.length > 0) {
        ssize_t sent = send(connection->context->fd, bytes.bytes, bytes.length, MSG_NOSIGNAL);
        if (sent >= 0) {
            bytes = text_between(bytes.bytes + sent, text_end(bytes));
        } else if (!would_wait()) {
            return fail(connection, Tcl_ErrnoMsg(errno));
        } else if (!await(connection, POLLOUT)) {
            disconnect(connection);
            return false;
        }
    }
    connection->owed++;
    return true;
}

/* Strings in Redis are UTF-8, which differs from Tcl's in how it writes a NUL. */
static void add_encoded(Buffer *buffer, Text text)
{
    for (const char *at; (at = memchr(text.bytes, 0xc0, text.length)) && !signals_interrupted();) {
        bool is_nul = at + 1 < text_end(text) && at[1] == '\x80';
        buffer_add(buffer, text_between(text.bytes, at));
        buffer_add(buffer, (Text){is_nul ? "" : at, 1});
        text = text_between(at + 1 + is_nul, text_end(text));
    }
    buffer_add(buffer, text);
}

static Tcl_Obj *decode(Text bytes)
{
    if (utf8_is_ascii(bytes) && !memchr(bytes.bytes, '\0', bytes.length))
        return obj_new_text(bytes);
    Buffer text = {0};
    for (size_t i = 0, step = 0; i < bytes.length && !signals_interrupted_at(step); step++) {
        uint32_t code_point;
        i += utf8_decode(bytes.bytes + i, text_end(bytes), &code_point);
        buffer_add_char(&text, code_point);
    }
    return obj_from_buffer(&text);
}

static bool send_words(Connection *connection, size_t count, const char *words[],
                       const size_t lengths[])
{
    char *bytes;
    long long length =
        connection->hiredis->redisFormatCommandArgv(&bytes, (int)count, words, lengths);
    if (length < 0)
        return signals_spoil(SHORTAGE_MEMORY);
    bool ok = transmit(connection, (Text){bytes, (size_t)length});
    connection->hiredis->redisFreeCommand(bytes);
    return ok;
}

static bool send_list(Connection *connection, const List *list)
{
    enum { FRAME_SIZE = sizeof "$536870912\r\n\r\n" };
    const char **words = memory_try_alloc_array(list->count, sizeof *words);
    size_t *lengths = memory_try_alloc_array(list->count, sizeof *lengths);
    Buffer joined = {0};
    for (size_t i = 0; lengths && i < list->count; i++) {
        size_t start = joined.length;
        add_encoded(&joined, obj_text(list->items[i]));
        lengths[i] = joined.length - start;
    }
    size_t size = joined.length + list->count * FRAME_SIZE;
    bool ok = words && lengths && !signals_spoiled() &&
              (size <= REQUEST_LIMIT || fail(connection, "the request is over 512 MiB")) &&
              memory_admits(size);
    const char *at = joined.bytes;
    for (size_t i = 0; ok && i < list->count; at += lengths[i++])
        words[i] = at;
    ok = ok && send_words(connection, list->count, words, lengths);
    buffer_free(&joined);
    memory_free(lengths);
    memory_free(words);
    return ok;
}

/* Adds to `size`. hiredis holds an answer twice: as it came, and parsed. */
static bool take_in(Connection *connection, size_t *size)
{
    char chunk[CHUNK_SIZE];
    ssize_t length = recv(connection->context->fd, chunk, sizeof chunk, 0);
    if (length < 0)
        return would_wait() || fail(connection, Tcl_ErrnoMsg(errno));
    if (length == 0)
        return fail(connection, "it closed the connection");
    *size += (size_t)length;
    if (memory_admits(2 * *size) &&
        connection->hiredis->redisReaderFeed(connection->context->reader, chunk, (size_t)length) ==
            REDIS_OK)
        return true;
    disconnect(connection);
    return signals_spoil(SHORTAGE_MEMORY);
}

/* If this is interrupted the connection stays, so that later requests cannot overtake this one. */
static redisReply *receive(Connection *connection)
{
    void *reply = NULL;
    size_t size = 0;
    do {
        if (connection->hiredis->redisReaderGetReply(connection->context->reader, &reply) !=
            REDIS_OK) {
            fail(connection, "its answer is not in Redis's protocol");
            return NULL;
        }
    } while (!reply && await(connection, POLLIN) && take_in(connection, &size));
    if (reply)
        connection->owed--;
    return reply;
}

static Tcl_Obj *value_of(const redisReply *reply)
{
    if (reply->type == REDIS_REPLY_INTEGER)
        return number_new_int(reply->integer);
    if (reply->str)
        return decode((Text){reply->str, reply->len});
    Tcl_Obj *list = list_new(0, NULL);
    for (size_t i = 0; i < reply->elements && stack_has_room() && !signals_interrupted(); i++)
        list_append(list, value_of(reply->element[i]));
    return list;
}

/* Discards the list. `refusal` stands for Redis's own words, if they might repeat the request's. */
static bool arrange(Connection *connection, Tcl_Obj *words, const char *refusal)
{
    redisReply *reply =
        !signals_spoiled() && send_list(connection, list_of(words)) ? receive(connection) : NULL;
    obj_discard(words);
    if (!reply)
        return false;
    bool ok = reply->type != REDIS_REPLY_ERROR || fail(connection, refusal ? refusal : reply->str);
    connection->hiredis->freeReplyObject(reply);
    return ok;
}

static bool log_in(Connection *connection)
{
    const RedisUrl *parts = &connection->parts;
    Tcl_Obj *password = parts->password.length > 0 ? redis_url_decode(parts->password)
                                                   : environment_get("HEDDLE_REDIS_PASSWORD");
    if (!password || obj_is_empty(password)) {
        obj_discard(password);
        return !signals_spoiled();
    }
    Tcl_Obj *words = list_new(1, (Tcl_Obj *[]){obj_new_string("AUTH")});
    if (parts->user.length > 0)
        list_append(words, redis_url_decode(parts->user));
    list_append(words, password);
    return arrange(connection, words, "it did not accept the password");
}

/* Even the default one, since Redis names a missing password only in answer to a short request. */
static bool select_database(Connection *connection)
{
    Tcl_Obj *words[] = {obj_new_string("SELECT"), number_new_int(connection->parts.database)};
    return arrange(connection, list_new(COUNT_OF(words), words), NULL);
}

static bool reconnect(Connection *connection)
{
    disconnect(connection);
    redisContext *context = connection->context =
        connection->hiredis->redisConnectNonBlock(connection->parts.host, connection->parts.port);
    if (!context)
        return signals_spoil(SHORTAGE_MEMORY);
    if (context->err)
        return fail(connection, context->errstr);
    fcntl(context->fd, F_SETFD, FD_CLOEXEC);
    connection->hiredis->redisEnableKeepAlive(context);
    connection->process = getpid();
    if (!await(connection, POLLOUT))
        return false;
    int error = 0;
    getsockopt(context->fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    if (error)
        return fail(connection, Tcl_ErrnoMsg(error));
    connection->is_ready = log_in(connection) && select_database(connection);
    return connection->is_ready;
}

static bool is_usable(const Connection *connection)
{
    return connection->is_ready && connection->process == getpid();
}

/*
 * Once nothing is owed, a connection that can be read has been closed by Redis. That must be found
 * out now, while no request is in doubt.
 */
static bool prepare(Connection *connection)
{
    for (redisReply *reply;
         is_usable(connection) && connection->owed > 0 && (reply = receive(connection));)
        connection->hiredis->freeReplyObject(reply);
    if (signals_interrupted())
        return false;
    if (is_usable(connection) &&
        poll(&(struct pollfd){connection->context->fd, POLLIN, 0}, 1, 0) == 0)
        return true;
    return reconnect(connection);
}

static Tcl_Obj *report(Tcl_Interp *interp, const Connection *connection, bool is_in_doubt)
{
    const char *place = connection->parts.place, *cause = connection->cause;
    if (signals_spoiled())
        error_shortage(interp);
    else if (is_in_doubt)
        error_set(interp, "HEDDLE REDIS UNCERTAIN",
                  "no answer from Redis at %s: %s; the change may or may not have been made", place,
                  cause);
    else
        error_set(interp, "HEDDLE REDIS UNAVAILABLE", "can't use Redis at %s: %s", place, cause);
    return NULL;
}

/* A refusal ends the connection too: after a failover, the name may lead to a better server. */
static Tcl_Obj *exchange(Tcl_Interp *interp, Connection *connection, RedisRequest request,
                         const List *words)
{
    connection->deadline = wait_deadline_after(connection->parts.timeout);
    if (!prepare(connection) || !send_list(connection, words))
        return report(interp, connection, false);
    redisReply *reply = receive(connection);
    if (!reply)
        return report(interp, connection, request == REDIS_WRITES);
    bool ok = reply->type != REDIS_REPLY_ERROR || fail(connection, reply->str);
    Tcl_Obj *answer = ok ? value_of(reply) : NULL;
    connection->hiredis->freeReplyObject(reply);
    if (answer && !signals_spoiled())
        return answer;
    obj_discard(answer);
    return report(interp, connection, false);
}

Tcl_Obj *redis_call(Tcl_Interp *interp, const char *url, RedisRequest request, Tcl_Obj *words)
{
    Connection *connection =
        error_if_spoiled(interp) == TCL_OK ? connection_for(interp, url) : NULL;
    Tcl_Obj *answer = NULL;
    if (connection && request != REDIS_POSTED) {
        answer = exchange(interp, connection, request, list_of(words));
    } else if (connection && is_usable(connection)) {
        connection->deadline = wait_now();
        send_list(connection, list_of(words));
    }
    obj_discard(words);
    return answer;
}

#endif

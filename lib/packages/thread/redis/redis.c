#include "packages/thread/redis/redis.h"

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
#include <hiredis/hiredis.h>
#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/stack.h"
#include "base/utf8.h"
#include "io/event/wait.h"
#include "io/file/environment.h"
#include "packages/thread/redis/socket.h"
#include "packages/thread/redis/text.h"
#include "thread/registry.h"
#include "value/list.h"

const bool redis_is_supported = true;

#define QUOTED(text) #text
#define LIBRARY_NAME(version) "libhiredis.so." QUOTED(version)

/* hiredis writes and parses the protocol. Its own transfers could raise SIGPIPE. */
/* clang-format off */
#define FUNCTIONS(X) \
    X(redisFormatCommandArgv) X(redisFreeCommand) X(redisReaderCreate) X(redisReaderFree) \
    X(redisReaderFeed) X(redisReaderGetReply) X(freeReplyObject)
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
    redisReader *reader; /* NULL while there is no connection */
    int fd;
    pid_t process; /* that made it: a forked child must make its own */
    bool is_ready; /* logged in, and in its database */
    size_t owed;   /* answers still to come */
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
    if (connection->reader) {
        connection->hiredis->redisReaderFree(connection->reader);
        close(connection->fd);
    }
    connection->reader = NULL;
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

/* Built with make, hiredis has the first name; with CMake, perhaps the second alone. */
static bool load(Tcl_Interp *interp, Hiredis *hiredis)
{
    static const char *const names[] = {LIBRARY_NAME(HIREDIS_SONAME), LIBRARY_NAME(HIREDIS_MAJOR)};
    char causes[COUNT_OF(names)][CAUSE_SIZE];
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        void *library = dlopen(names[i], RTLD_NOW | RTLD_LOCAL);
#define X(name) &&(hiredis->name = (__typeof__(name) *)dlsym(library, #name))
        if (library FUNCTIONS(X))
            return true;
#undef X
        (void)snprintf(causes[i], sizeof causes[i], "%s", dlerror());
        if (library)
            dlclose(library);
    }
    error_set(interp, "HEDDLE REDIS UNAVAILABLE", "can't use Redis: %s; %s", causes[0], causes[1]);
    return false;
}

/* Unconnected ones are dropped on the way, so trying many URLs costs nothing lasting. */
static Connection *connection_for(Tcl_Interp *interp, const char *url)
{
    static PartKey key;
    Connections *connections =
        REGISTRY_PART(registry_kind_of(&key), Connections, close_connections);
    Connection **link = &connections->first;
    while (*link && strcmp((*link)->url, url) != 0) {
        if ((*link)->reader)
            link = &(*link)->next;
        else
            remove_connection(link);
    }
    if (*link)
        return *link;
    if (!connections->is_loaded && !load(interp, &connections->hiredis))
        return NULL;
    connections->is_loaded = true;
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
    int error = redis_socket_await(connection->fd, events, connection->deadline);
    return error == ETIMEDOUT ? fail(connection, redis_socket_cause(error)) : !error;
}

static bool would_wait(void)
{
    return errno == EAGAIN || errno == EINTR;
}

/*
 * A server that turns a client away says why and hangs up, perhaps before the first request is
 * sent. Then that is to be read, as if it were the answer.
 */
static bool was_turned_away(const Connection *connection)
{
    char first;
    return !connection->is_ready && recv(connection->fd, &first, 1, MSG_PEEK) == 1 && first == '-';
}

/* Redis ignores a request that is cut short. */
static bool transmit(Connection *connection, Text bytes)
{
    while (bytes.length > 0) {
        ssize_t sent = send(connection->fd, bytes.bytes, bytes.length, MSG_NOSIGNAL);
        if (sent >= 0) {
            bytes = text_between(bytes.bytes + sent, text_end(bytes));
        } else if (!would_wait()) {
            int error = errno;
            if (was_turned_away(connection))
                break;
            return fail(connection, Tcl_ErrnoMsg(error));
        } else if (!await(connection, POLLOUT)) {
            disconnect(connection);
            return false;
        }
    }
    connection->owed++;
    return true;
}

static bool send_words(Connection *connection, size_t count, const char *words[],
                       const size_t lengths[])
{
    char *bytes;
    long long length =
        connection->hiredis->redisFormatCommandArgv(&bytes, (int)count, words, lengths);
    if (length < 0)
        return interrupt_spoil(SHORTAGE_MEMORY);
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
        redis_text_encode(&joined, obj_text(list->items[i]));
        lengths[i] = joined.length - start;
    }
    size_t size = joined.length + list->count * FRAME_SIZE;
    bool ok = words && lengths && !interrupt_spoiled() &&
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
    ssize_t length = recv(connection->fd, chunk, sizeof chunk, 0);
    if (length < 0)
        return would_wait() || fail(connection, Tcl_ErrnoMsg(errno));
    if (length == 0)
        return fail(connection, "it closed the connection");
    *size += (size_t)length;
    if (memory_admits(2 * *size) &&
        connection->hiredis->redisReaderFeed(connection->reader, chunk, (size_t)length) == REDIS_OK)
        return true;
    disconnect(connection);
    return interrupt_spoil(SHORTAGE_MEMORY);
}

/* If this is interrupted the connection stays, so that later requests cannot overtake this one. */
static redisReply *receive(Connection *connection)
{
    void *reply = NULL;
    size_t size = 0;
    do {
        if (connection->hiredis->redisReaderGetReply(connection->reader, &reply) != REDIS_OK) {
            fail(connection, "its answer is not in Redis's protocol");
            return NULL;
        }
    } while (!reply && await(connection, POLLIN) && take_in(connection, &size));
    if (reply)
        connection->owed--;
    return reply;
}

static Text text_in(const redisReply *reply)
{
    return reply->str ? (Text){reply->str, reply->len} : TEXT("");
}

/* Every `step`th item is a field. Only one that is not ASCII can have a foreign one's name. */
static Tcl_Obj *fields_of(const redisReply *reply, size_t step)
{
    Tcl_HashTable taken;
    hash_init(&taken);
    for (size_t i = 0; i < reply->elements && !interrupt_is_due(); i += step) {
        Text field = text_in(reply->element[i]);
        if (utf8_is_ascii(field) || redis_text_is_foreign(field))
            continue;
        Tcl_Obj *name = redis_text_decode(field);
        hash_add(&taken, obj_text(name));
        obj_discard(name);
    }
    Tcl_Obj *list = list_new(0, NULL);
    for (size_t i = 0; i < reply->elements && !interrupt_is_due(); i++) {
        Text item = text_in(reply->element[i]);
        bool is_foreign = i % step == 0 && redis_text_is_foreign(item);
        list_append(list, is_foreign ? redis_text_name(item, &taken) : redis_text_decode(item));
    }
    Tcl_DeleteHashTable(&taken);
    return list;
}

static Tcl_Obj *value_of(const redisReply *reply, RedisRequest request)
{
    if (reply->type == REDIS_REPLY_INTEGER)
        return number_new_int(reply->integer);
    if (reply->str)
        return redis_text_decode(text_in(reply));
    size_t step = request == REDIS_READS_PAIRS ? 2 : request == REDIS_READS_FIELDS ? 1 : 0;
    Tcl_Obj *list = list_new(0, NULL);
    for (size_t i = 0; i < reply->elements && stack_has_room() && !interrupt_is_due(); i++) {
        const redisReply *item = reply->element[i];
        list_append(list, step && item->elements ? fields_of(item, step) : value_of(item, request));
    }
    return list;
}

static bool starts_with(const char *string, const char *start)
{
    return strncmp(string, start, strlen(start)) == 0;
}

/* An error may quote the request, so of those to AUTH only Redis's fixed sentences are shown. */
static const char *without_password(const char *error)
{
    static const char *const fixed[] = {
        "ERR max number of clients",          "DENIED ",
        "ERR AUTH <password> called without", "ERR Client sent AUTH, but",
        "ERR wrong number of arguments",      "ERR Protocol error: unauth",
    };
    if (starts_with(error, "WRONGPASS ") || starts_with(error, "ERR invalid password"))
        return "it did not accept the password";
    if (starts_with(error, "ERR unknown command"))
        return "it has no AUTH command";
    for (size_t i = 0; i < COUNT_OF(fixed); i++)
        if (starts_with(error, fixed[i]))
            return error;
    return "it refused AUTH, in words that may repeat the password";
}

/* Discards the list. */
static bool arrange(Connection *connection, Tcl_Obj *words, bool has_password)
{
    redisReply *reply =
        !interrupt_spoiled() && send_list(connection, list_of(words)) ? receive(connection) : NULL;
    obj_discard(words);
    if (!reply)
        return false;
    bool ok = reply->type != REDIS_REPLY_ERROR ||
              fail(connection, has_password ? without_password(reply->str) : reply->str);
    connection->hiredis->freeReplyObject(reply);
    return ok;
}

/* A user that needs no password takes any, so it is sent the empty one. */
static bool log_in(Connection *connection)
{
    const RedisUrl *parts = &connection->parts;
    Tcl_Obj *password = parts->password.length > 0 ? redis_url_decode(parts->password)
                                                   : environment_get("HEDDLE_REDIS_PASSWORD");
    if (parts->user.length == 0 && (!password || obj_is_empty(password))) {
        obj_discard(password);
        return !interrupt_spoiled();
    }
    Tcl_Obj *words = list_new(1, (Tcl_Obj *[]){obj_new_string("AUTH")});
    if (parts->user.length > 0)
        list_append(words, redis_url_decode(parts->user));
    list_append(words, password ? password : obj_new_empty());
    return arrange(connection, words, true);
}

/* Even the default one, since Redis names a missing password only in answer to a short request. */
static bool select_database(Connection *connection)
{
    Tcl_Obj *words[] = {obj_new_string("SELECT"), number_new_int(connection->parts.database)};
    return arrange(connection, list_new(COUNT_OF(words), words), false);
}

static bool reconnect(Connection *connection)
{
    disconnect(connection);
    const char *cause;
    connection->fd = redis_socket_open(&connection->parts, connection->deadline, &cause);
    if (connection->fd < 0)
        return fail(connection, cause);
    connection->reader = connection->hiredis->redisReaderCreate();
    if (!connection->reader) {
        close(connection->fd);
        return interrupt_spoil(SHORTAGE_MEMORY);
    }
    connection->process = getpid();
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
    if (interrupt_is_due_now())
        return false;
    if (is_usable(connection) && poll(&(struct pollfd){connection->fd, POLLIN, 0}, 1, 0) == 0)
        return true;
    return reconnect(connection);
}

typedef enum Effect { EFFECT_NONE, EFFECT_UNKNOWN, EFFECT_PARTIAL } Effect;

static Tcl_Obj *report(Tcl_Interp *interp, const Connection *connection, Effect effect)
{
    const char *place = connection->parts.place, *cause = connection->cause;
    if (interrupt_spoiled())
        error_shortage(interp);
    else if (effect == EFFECT_UNKNOWN)
        error_set(interp, "HEDDLE REDIS UNCERTAIN",
                  "no answer from Redis at %s: %s; the change may or may not have been made", place,
                  cause);
    else if (effect == EFFECT_PARTIAL)
        error_set(interp, "HEDDLE REDIS UNCERTAIN",
                  "Redis at %s stopped half way: %s; part of the change may have been made", place,
                  cause + strlen(REDIS_PARTWAY));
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
        return report(interp, connection, EFFECT_NONE);
    redisReply *reply = receive(connection);
    if (!reply)
        return report(interp, connection, request == REDIS_WRITES ? EFFECT_UNKNOWN : EFFECT_NONE);
    bool ok = reply->type != REDIS_REPLY_ERROR || fail(connection, reply->str);
    Tcl_Obj *answer = ok ? value_of(reply, request) : NULL;
    connection->hiredis->freeReplyObject(reply);
    if (answer && !interrupt_spoiled())
        return answer;
    obj_discard(answer);
    bool is_partial = !ok && starts_with(connection->cause, REDIS_PARTWAY);
    return report(interp, connection, is_partial ? EFFECT_PARTIAL : EFFECT_NONE);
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

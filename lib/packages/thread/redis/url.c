#include "packages/thread/redis/url.h"

#include <stdio.h>
#include <sys/socket.h>

#include "value/error.h"

enum { DEFAULT_PORT = 6379, DEFAULT_TIMEOUT = 2000, DEFAULT_LEASE = 10000, LAST_PORT = 65535 };

static bool take(const char **at, const char *expected)
{
    size_t length = strlen(expected);
    if (strncmp(*at, expected, length) != 0)
        return false;
    *at += length;
    return true;
}

static bool take_number(const char **at, int least, int most, int *number)
{
    const char *start = *at;
    int64_t value = 0;
    while (ascii_is_digit(**at) && value <= most)
        value = value * 10 + *(*at)++ - '0';
    *number = (int)value;
    return *at > start && value >= least && value <= most;
}

/* A % that starts no escape stands for itself. */
static char take_byte(const char **at, const char *end)
{
    const char *start = (*at)++;
    if (*start != '%' || end - start < 3 || ascii_digit_value(start[1]) >= 16 ||
        ascii_digit_value(start[2]) >= 16)
        return *start;
    *at += 2;
    return (char)(ascii_digit_value(start[1]) * 16 + ascii_digit_value(start[2]));
}

/* They end at the last @, so a password may have any character but % as it is. */
static void take_credentials(const char **at, RedisUrl *parts)
{
    const char *end = strrchr(*at, '@');
    if (!end)
        return;
    const char *colon = memchr(*at, ':', (size_t)(end - *at));
    parts->user = text_between(*at, colon ? colon : *at);
    parts->password = text_between(colon ? colon + 1 : *at, end);
    *at = end + 1;
}

static bool take_host(const char **at, RedisUrl *parts)
{
    bool is_bracketed = take(at, "[");
    size_t length = 0;
    for (char c; (c = **at) && length < sizeof parts->host - 1; ++*at) {
        if (ascii_digit_value(c) == 36 && !strchr(is_bracketed ? ":.%" : ".-_", c))
            break;
        parts->host[length++] = c;
    }
    return length > 0 && (!is_bracketed || take(at, "]")) && strchr(":/?", **at);
}

static bool take_option(const char **at, RedisUrl *parts)
{
    if (parts->local.sun_family == AF_UNIX && take(at, "db="))
        return take_number(at, 0, INT_MAX, &parts->database) && strchr("&", **at);
    int *option = take(at, "timeout=") ? &parts->timeout
                  : take(at, "lease=") ? &parts->lease
                                       : NULL;
    return option && take_number(at, 1, INT_MAX, option) && strchr("&", **at);
}

static bool take_options(const char *at, RedisUrl *parts)
{
    while (*at++)
        if (!take_option(&at, parts))
            return false;
    return true;
}

/* These return what is wrong, or NULL. */
static const char *take_unix_parts(const char *at, RedisUrl *parts)
{
    take_credentials(&at, parts);
    if (*at != '/')
        return "the socket's path must be absolute, with %40 for @";
    parts->local.sun_family = AF_UNIX;
    char *path = parts->local.sun_path;
    const char *end = strchrnul(at, '?');
    for (size_t length = 0; at < end; length++) {
        if (length == sizeof parts->local.sun_path - 1)
            return "the socket's path must be shorter";
        path[length] = take_byte(&at, end);
        if (!path[length])
            return "the socket's path must be free of NUL";
    }
    if (!take_options(at, parts))
        return "an option must be db=N, or timeout=MS or lease=MS with a positive number";
    (void)snprintf(parts->place, sizeof parts->place, "%s", path);
    return NULL;
}

static const char *take_tcp_parts(const char *at, RedisUrl *parts)
{
    take_credentials(&at, parts);
    if (!take_host(&at, parts))
        return "the host must be a name, an IPv4 address, or an IPv6 address in brackets";
    if (take(&at, ":") && !(take_number(&at, 1, LAST_PORT, &parts->port) && strchr("/?", *at)))
        return "the port must be a number from 1 to 65535";
    if (take(&at, "/") && !strchr("?", *at) &&
        !(take_number(&at, 0, INT_MAX, &parts->database) && strchr("?", *at)))
        return "the database must be a number";
    if (!take_options(at, parts))
        return "an option must be timeout=MS or lease=MS, with a positive number";
    (void)snprintf(parts->place, sizeof parts->place,
                   strchr(parts->host, ':') ? "[%s]:%hu" : "%s:%hu", parts->host,
                   (unsigned short)parts->port);
    return NULL;
}

bool redis_url_has_scheme(const char *url)
{
    return take(&url, REDIS_SCHEME) || take(&url, REDIS_UNIX_SCHEME);
}

int redis_url_parse(Tcl_Interp *interp, const char *url, RedisUrl *parts)
{
    *parts = (RedisUrl){.port = DEFAULT_PORT, .timeout = DEFAULT_TIMEOUT, .lease = DEFAULT_LEASE};
    const char *fault = take(&url, REDIS_UNIX_SCHEME)
                            ? take_unix_parts(url, parts)
                            : take_tcp_parts(url + strlen(REDIS_SCHEME), parts);
    return fault ? error_set(interp, "HEDDLE REDIS URL", "bad Redis URL: %s", fault) : TCL_OK;
}

Tcl_Obj *redis_url_decode(Text encoded)
{
    Buffer decoded = {0};
    for (const char *at = encoded.bytes; at < text_end(encoded);) {
        char byte = take_byte(&at, text_end(encoded));
        if (byte)
            buffer_add_byte(&decoded, byte);
        else
            buffer_add_char(&decoded, 0);
    }
    return obj_from_buffer(&decoded);
}

Text redis_url_find_credentials(Text text, size_t limit)
{
    Text scheme = TEXT("redis");
    const char *at = text.bytes, *last = at + size_min(text.length, limit);
    while ((at = memmem(at, (size_t)(last - at), scheme.bytes, scheme.length))) {
        at += scheme.length;
        const char *colon = at + strspn(at, "abcdefghijklmnopqrstuvwxyz+-");
        if (colon[0] != ':' || colon[1] != '/')
            continue;
        const char *start = colon + 1 + strspn(colon + 1, "/"), *end = strchrnul(start, '\n');
        if (!*end && text.length > limit)
            return text_between(start, end);
        end = memrchr(start, '@', (size_t)(end - start));
        if (end)
            return text_between(start, end);
    }
    return (Text){0};
}

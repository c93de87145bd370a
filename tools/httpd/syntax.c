#include "syntax.h"

#include <stdint.h>
#include <string.h>
#include <strings.h>

#define ALPHANUMERIC "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"

bool syntax_is_token(const char *name)
{
    return *name && !name[strspn(name, ALPHANUMERIC "!#$%&'*+-.^_`|~")];
}

size_t syntax_trimmed_length(const char *value)
{
    size_t length = strlen(value);
    while (length > 0 && (value[length - 1] == ' ' || value[length - 1] == '\t'))
        length--;
    return length;
}

static bool is_host(const char *host, size_t length)
{
    return strspn(host, ALPHANUMERIC "-._~%!$&'()*+,;=:[]") >= length;
}

static const char *after_prefix(const char *text, const char *prefix)
{
    return strncasecmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

Target syntax_split_target(const char *target)
{
    const char *authority = after_prefix(target, "http://");
    if (!authority)
        authority = after_prefix(target, "https://");
    if (!authority)
        return (Target){.path = target, .path_length = strcspn(target, "?")};
    size_t length = strcspn(authority, "/?");
    const char *path = authority[length] == '/' ? authority + length : "/";
    return (Target){authority, path, length, strcspn(path, "?")};
}

static bool is_target(const char *method, const char *text)
{
    for (const char *at = text; *at; at++)
        if ((unsigned char)*at <= ' ' || *at == 0x7f)
            return false;
    Target target = syntax_split_target(text);
    /* Decoding would cut the path short there. */
    if (memmem(target.path, target.path_length, "%00", strlen("%00")))
        return false;
    if (target.authority)
        return target.authority_length > 0 && is_host(target.authority, target.authority_length);
    if (strcmp(method, MHD_HTTP_METHOD_CONNECT) == 0)
        return true;
    return *text == '/' || (strcmp(text, "*") == 0 && strcmp(method, MHD_HTTP_METHOD_OPTIONS) == 0);
}

static bool parses_loosely(void)
{
    return MHD_get_version()[0] == '0';
}

/* libmicrohttpd 0.9 cuts a target short at a NUL. The version then lies too far off. */
static bool is_whole_line(const char *method, const char *target, const char *version)
{
    size_t length = strlen(method) + strlen(" ") + strlen(target) + strlen(" ");
    return !parses_loosely() || (uintptr_t)version - (uintptr_t)method == length;
}

typedef struct Headers {
    bool is_malformed, has_host;
    const char *length, *coding;
    const char *end; /* of the latest value */
} Headers;

/*
 * libmicrohttpd 0.9 misreads some lines in silence. It cuts one short at a NUL, joins a
 * continuation line to a copy of the name, and takes a line that starts with a colon for the end of
 * the head. But it parses in place, so all is well if only line ends lie between one header and
 * what comes next.
 */
static bool follows(const Headers *seen, const char *next, size_t line_ends)
{
    return !seen->end || (uintptr_t)next - (uintptr_t)seen->end <= line_ends * strlen("\r\n") ||
           !parses_loosely();
}

static bool admit_header(Headers *seen, const char *name, const char *value)
{
    if (!syntax_is_token(name) || (uintptr_t)name > (uintptr_t)value)
        return false;
    if (!follows(seen, name, 1) || strchr(value, '\r'))
        return false;
    seen->end = value + strlen(value);
    if (strcasecmp(name, MHD_HTTP_HEADER_HOST) == 0) {
        if (seen->has_host || !is_host(value, syntax_trimmed_length(value)))
            return false;
        seen->has_host = true;
    } else if (strcasecmp(name, MHD_HTTP_HEADER_CONTENT_LENGTH) == 0) {
        if (seen->length && strcmp(seen->length, value) != 0)
            return false;
        seen->length = value;
    } else if (strcasecmp(name, MHD_HTTP_HEADER_TRANSFER_ENCODING) == 0) {
        if (seen->coding)
            return false;
        seen->coding = value;
    }
    return true;
}

static enum MHD_Result note_header(void *context, enum MHD_ValueKind kind, const char *name,
                                   const char *value)
{
    (void)kind;
    Headers *seen = context;
    seen->is_malformed = !admit_header(seen, name, value);
    return seen->is_malformed ? MHD_NO : MHD_YES;
}

/* Only a list that ends with `chunked` says where the body ends. No other coding is known here. */
static unsigned judge_coding(const char *coding)
{
    if (strcasecmp(coding, "chunked") == 0)
        return 0;
    const char *comma = strrchr(coding, ',');
    bool is_framed = comma && strcasecmp(comma + 1 + strspn(comma + 1, " \t"), "chunked") == 0;
    return is_framed ? MHD_HTTP_NOT_IMPLEMENTED : MHD_HTTP_BAD_REQUEST;
}

unsigned syntax_judge(struct MHD_Connection *connection, const char *method, const char *target,
                      const char *version)
{
    Headers seen = {0};
    MHD_get_connection_values(connection, MHD_HEADER_KIND, note_header, &seen);
    size_t head_size =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_REQUEST_HEADER_SIZE)->header_size;
    if (seen.is_malformed || !follows(&seen, method + head_size, 2))
        return MHD_HTTP_BAD_REQUEST;
    bool is_old = strcmp(version, MHD_HTTP_VERSION_1_0) == 0;
    if (!syntax_is_token(method) || !is_target(method, target) ||
        !is_whole_line(method, target, version))
        return MHD_HTTP_BAD_REQUEST;
    if (!seen.has_host && !is_old)
        return MHD_HTTP_BAD_REQUEST;
    if (!seen.coding)
        return 0;
    return seen.length || is_old ? MHD_HTTP_BAD_REQUEST : judge_coding(seen.coding);
}

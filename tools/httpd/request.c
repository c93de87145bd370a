#include "request.h"

#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "syntax.h"

/* What libmicrohttpd takes of a connection's memory for a field, and for its own headers. */
enum { FIELD_OVERHEAD = 64, OWN_HEADERS_SIZE = 256 };

bool request_begin(Request *request, const char *target)
{
    request->target = strdup(target);
    if (!request->target)
        return false;
    const char *mark = strchr(request->target, '?');
    request->raw_query = mark ? mark + 1 : "";
    return true;
}

static Field *new_field(const char *name, size_t name_length, const char *value, size_t length)
{
    Field *field = malloc(sizeof *field + name_length + 1 + length + 1);
    if (!field)
        return NULL;
    char *copy = field->name + name_length + 1;
    *field = (Field){.name_length = name_length, .value_length = length, .value = copy};
    memcpy(field->name, name, name_length);
    field->name[name_length] = '\0';
    memcpy(copy, value, length);
    copy[length] = '\0';
    return field;
}

typedef struct Copying {
    const char *authority; /* of a target in absolute form, which overrules the header Host */
    size_t authority_length;
    Field **end; /* of the list; NULL after a failure */
} Copying;

static enum MHD_Result copy_field(void *context, enum MHD_ValueKind kind, const char *name,
                                  size_t name_length, const char *value, size_t length)
{
    Copying *copying = context;
    if (kind == MHD_HEADER_KIND) {
        if (copying->authority && strcasecmp(name, MHD_HTTP_HEADER_HOST) == 0)
            return MHD_YES;
        length = syntax_trimmed_length(value);
    }
    Field *field = new_field(name, name_length, value ? value : "", length);
    *copying->end = field;
    copying->end = field ? &field->next : NULL;
    return field ? MHD_YES : MHD_NO;
}

static bool copy_fields(Request *request, struct MHD_Connection *connection, const Target *target)
{
    Copying parameters = {.end = &request->parameters};
    Copying headers = {target->authority, target->authority_length, &request->headers};
    MHD_get_connection_values_n(connection, MHD_GET_ARGUMENT_KIND, copy_field, &parameters);
    MHD_get_connection_values_n(connection, MHD_HEADER_KIND, copy_field, &headers);
    if (!parameters.end || !headers.end)
        return false;
    if (!target->authority)
        return true;
    *headers.end = new_field("Host", strlen("Host"), target->authority, target->authority_length);
    return *headers.end;
}

static void copy_peer(Request *request, struct MHD_Connection *connection)
{
    const struct sockaddr *peer =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr;
    getnameinfo(
        peer, peer->sa_family == AF_INET ? sizeof(struct sockaddr_in) : sizeof(struct sockaddr_in6),
        request->peer, sizeof request->peer, NULL, 0, NI_NUMERICHOST);
}

static size_t header_room(struct MHD_Connection *connection)
{
    enum MHD_ValueKind kinds = MHD_HEADER_KIND | MHD_COOKIE_KIND | MHD_GET_ARGUMENT_KIND;
    const char *cookies =
        MHD_lookup_connection_value(connection, MHD_HEADER_KIND, MHD_HTTP_HEADER_COOKIE);
    size_t used =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_REQUEST_HEADER_SIZE)->header_size;
    used += (size_t)MHD_get_connection_values(connection, kinds, NULL, NULL) * FIELD_OVERHEAD;
    used += (cookies ? strlen(cookies) : 0) + OWN_HEADERS_SIZE;
    return used < CONNECTION_MEMORY ? CONNECTION_MEMORY - used : 0;
}

bool request_copy_head(Request *request, struct MHD_Connection *connection, const char *method,
                       const char *version)
{
    Target target = syntax_split_target(request->target);
    copy_peer(request, connection);
    request->header_room = header_room(connection);
    request->method = strdup(method);
    request->version = strdup(version);
    request->path = strndup(target.path, target.path_length);
    if (!request->method || !request->version || !request->path)
        return false;
    MHD_http_unescape(request->path);
    return copy_fields(request, connection, &target);
}

bool request_add_to_body(Request *request, const char *bytes, size_t length)
{
    size_t needed = request->body_length + length;
    if (needed > request->body_capacity) {
        size_t capacity = needed + request->body_capacity;
        char *body = realloc(request->body, capacity);
        if (!body)
            return false;
        request->body = body;
        request->body_capacity = capacity;
    }
    memcpy(request->body + request->body_length, bytes, length);
    request->body_length = needed;
    return true;
}

static void free_fields(Field *field)
{
    while (field) {
        Field *next = field->next;
        free(field);
        field = next;
    }
}

void request_free(Request *request)
{
    free(request->target);
    free(request->method);
    free(request->version);
    free(request->path);
    free_fields(request->headers);
    free_fields(request->parameters);
    free(request->body);
}

const char *request_header(const Request *request, const char *name)
{
    for (const Field *header = request->headers; header; header = header->next)
        if (strcasecmp(header->name, name) == 0)
            return header->value;
    return NULL;
}

/*
 * A request in plain memory. It refers to no connection and holds no Tcl value, so a worker can go
 * on reading it when the client has long been answered.
 */
#ifndef HTTPD_REQUEST_H
#define HTTPD_REQUEST_H

#include <microhttpd.h>
#include <netinet/in.h>
#include <stdbool.h>

/* What libmicrohttpd has for a connection: the request's head and the response's must fit in it. */
enum { CONNECTION_MEMORY = 32768 };

/* A header, or a decoded parameter of the query. Name and value also end with a NUL. */
typedef struct Field {
    struct Field *next;
    size_t name_length, value_length;
    const char *value;
    char name[];
} Field;

typedef struct Request {
    char *target;          /* as it was sent */
    const char *raw_query; /* the part of that after the question mark */
    char *method, *version;
    char *path; /* decoded */
    Field *headers, *parameters;
    char peer[INET6_ADDRSTRLEN + 16];
    size_t header_room; /* for the response's headers */
    char *body;
    size_t body_length, body_capacity;
} Request;

/* These three fill a zeroed request in turn, and fail for want of memory. */
bool request_begin(Request *request, const char *target);
bool request_copy_head(Request *request, struct MHD_Connection *connection, const char *method,
                       const char *version);
bool request_add_to_body(Request *request, const char *bytes, size_t length);

void request_free(Request *request);

/* The value of the first header with this name, or NULL. */
const char *request_header(const Request *request, const char *name);

#endif

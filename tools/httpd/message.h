/* Between HTTP and Tcl: a request as a dictionary, and a dictionary as a response. */
#ifndef HTTPD_MESSAGE_H
#define HTTPD_MESSAGE_H

#include <microhttpd.h>
#include <tcl.h>

typedef struct Request {
    struct MHD_Connection *connection;
    const char *method, *path, *body;
    size_t body_length;
} Request;

typedef struct Response {
    unsigned status;
    struct MHD_Response *content; /* NULL if there was no memory for it */
} Response;

Tcl_Obj *message_read_request(const Request *request);

/*
 * From the interpreter's result. If that is no proper response, fails with an error that says why;
 * the caller then destroys the content, if there is any.
 */
int message_make_response(Tcl_Interp *interp, Response *response);

/* A dictionary's value for a key, or NULL. */
Tcl_Obj *message_field(Tcl_Obj *dict, const char *key);

/* A response with a copy of the text. */
Response message_text(unsigned status, const char *type, const char *text);

/* One that tells the client nothing but its status. */
Response message_refusal(unsigned status);

#endif

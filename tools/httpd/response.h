/* The kinds of response. One is tied to no thread or connection until it is sent. */
#ifndef HTTPD_RESPONSE_H
#define HTTPD_RESPONSE_H

#include <microhttpd.h>
#include <stdint.h>

#define PLAIN_TEXT "text/plain; charset=utf-8"

typedef struct Response {
    unsigned status;
    struct MHD_Response *content; /* NULL if there was no memory for it */
    uint64_t length;              /* of the body; 0 for a stream */
} Response;

/* These copy what they are given. */
Response response_of_bytes(unsigned status, const void *bytes, size_t length);
Response response_of_text(unsigned status, const char *type, const char *text);

/* Tells the client nothing but the status. */
Response response_refusal(unsigned status);

/* Takes over the descriptor of a regular file, which is read as the client takes it. */
Response response_of_file(unsigned status, int descriptor, uint64_t length);

/* For a file that was read whole. Responses with equal bytes share one copy of them. */
Response response_of_contents(unsigned status, const unsigned char *bytes, size_t length);

/* Has no body, and claims no length. */
Response response_of_headers(unsigned status);

void response_discard(Response *response);

#endif

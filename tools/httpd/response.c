#include "response.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "contents.h"
#include "log.h"

enum { FILE_BLOCK_SIZE = 65536 };

Response response_of_bytes(unsigned status, const void *bytes, size_t length)
{
    return (Response){status,
                      MHD_create_response_from_buffer(length, (void *)bytes, MHD_RESPMEM_MUST_COPY),
                      length};
}

Response response_of_text(unsigned status, const char *type, const char *text)
{
    Response response = response_of_bytes(status, text, strlen(text));
    if (response.content)
        MHD_add_response_header(response.content, MHD_HTTP_HEADER_CONTENT_TYPE, type);
    return response;
}

Response response_refusal(unsigned status)
{
    char text[80];
    (void)snprintf(text, sizeof text, "%u %s\n", status, MHD_get_reason_phrase_for(status));
    return response_of_text(status, PLAIN_TEXT, text);
}

static ssize_t read_file(void *descriptor, uint64_t position, char *buffer, size_t size)
{
    ssize_t count = pread((int)(intptr_t)descriptor, buffer, size, (off_t)position);
    if (count > 0)
        return count;
    log_event(NULL, "cannot send the rest of a file: %s",
              count == 0 ? "it has become shorter" : strerror(errno));
    return MHD_CONTENT_READER_END_WITH_ERROR;
}

static void close_file(void *descriptor)
{
    close((int)(intptr_t)descriptor);
}

/* Not libmicrohttpd's own reader, so that a file which shrinks is noticed and logged. */
Response response_of_file(unsigned status, int descriptor, uint64_t length)
{
    void *context = (void *)(intptr_t)descriptor; // NOLINT(performance-no-int-to-ptr)
    struct MHD_Response *content =
        MHD_create_response_from_callback(length, FILE_BLOCK_SIZE, read_file, context, close_file);
    if (!content)
        close(descriptor);
    return (Response){status, content, length};
}

static ssize_t read_contents(void *context, uint64_t position, char *buffer, size_t size)
{
    const Contents *contents = context;
    size_t left = contents->length - position, count = left < size ? left : size;
    memcpy(buffer, contents->bytes + position, count);
    return (ssize_t)count;
}

static void release_contents(void *contents)
{
    contents_release(contents);
}

Response response_of_contents(unsigned status, const unsigned char *bytes, size_t length)
{
    if (length <= FILE_BLOCK_SIZE)
        return response_of_bytes(status, bytes, length);
    Contents *contents = contents_hold(bytes, length);
    if (!contents)
        return (Response){status, NULL, length};
    struct MHD_Response *content = MHD_create_response_from_callback(
        length, FILE_BLOCK_SIZE, read_contents, contents, release_contents);
    if (!content)
        contents_release(contents);
    return (Response){status, content, length};
}

static ssize_t read_nothing(void *unused, uint64_t position, char *buffer, size_t size)
{
    (void)unused, (void)position, (void)buffer, (void)size;
    return MHD_CONTENT_READER_END_OF_STREAM;
}

/*
 * libmicrohttpd 0.9.75 writes any length that it knows. Without one it sends a last chunk even
 * where no body may be, unless it is held to HTTP/1.0's ways. The price is that it closes the
 * connection.
 */
Response response_of_headers(unsigned status)
{
    struct MHD_Response *content =
        MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, 1, read_nothing, NULL, NULL);
    if (content)
        MHD_set_response_options(content, MHD_RF_HTTP_VERSION_1_0_ONLY, MHD_RO_END);
    return (Response){status, content, 0};
}

void response_discard(Response *response)
{
    if (response->content)
        MHD_destroy_response(response->content);
    response->content = NULL;
}

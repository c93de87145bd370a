/*
 * A string under construction. Start from {0} and append freely: after a failure, which spoils
 * the command, the buffer ignores the rest. Finish with obj_from_buffer or buffer_free.
 */
#ifndef HEDDLE_BASE_BUFFER_H
#define HEDDLE_BASE_BUFFER_H

#include <stdarg.h>

#include "platform/common.h"

typedef struct Buffer {
    char *bytes;
    size_t length;
    size_t capacity; /* leaves out a byte that is kept for a NUL */
    bool failed;
} Buffer;

/* For a command that is spoiled. Returns false. */
bool buffer_fail(Buffer *buffer);

bool buffer_grow(Buffer *buffer, size_t extra);

/* Makes room for `extra` more bytes at bytes + length. */
static inline bool buffer_reserve(Buffer *buffer, size_t extra)
{
    return likely(extra < buffer->capacity - buffer->length) || buffer_grow(buffer, extra);
}

/* Copies a text that may be long enough to be interrupted; false if it was. */
bool text_try_copy(char *out, Text text);

void buffer_add_slowly(Buffer *buffer, Text text);

/* The text must not lie in the buffer. */
static inline void buffer_add(Buffer *buffer, Text text)
{
    if (unlikely(text.length >= buffer->capacity - buffer->length)) {
        buffer_add_slowly(buffer, text);
        return;
    }
    text_copy(buffer->bytes + buffer->length, text);
    buffer->length += text.length;
}

static inline void buffer_add_string(Buffer *buffer, const char *string)
{
    buffer_add(buffer, text_of(string));
}

static inline void buffer_add_byte(Buffer *buffer, char byte)
{
    if (buffer_reserve(buffer, 1))
        buffer->bytes[buffer->length++] = byte;
}

void buffer_add_char(Buffer *buffer, uint32_t code_point);
void buffer_add_repeated(Buffer *buffer, char byte, size_t count);

/* At most `limit` bytes of whole characters, and "..." if that leaves some out. */
void buffer_add_excerpt(Buffer *buffer, Text text, size_t limit);

PRINTF_LIKE(2, 3) void buffer_format(Buffer *buffer, const char *format, ...);
PRINTF_LIKE(2, 0) void buffer_format_list(Buffer *buffer, const char *format, va_list arguments);

/* The contents so far, with a NUL after them; empty after a failure. */
Text buffer_text(Buffer *buffer);

/* Leaves the buffer empty and ready for use. */
void buffer_free(Buffer *buffer);

#endif

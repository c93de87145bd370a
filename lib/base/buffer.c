#include "base/buffer.h"

#include <stdio.h>

#include "base/interrupt.h"
#include "base/memory.h"
#include "base/utf8.h"

enum { FIRST_SIZE = 128, STRETCH = 1 << 18 };

bool buffer_fail(Buffer *buffer)
{
    buffer_free(buffer);
    buffer->failed = true;
    return false;
}

bool buffer_grow(Buffer *buffer, size_t extra)
{
    if (buffer->failed)
        return false;
    if (extra > LENGTH_LIMIT - buffer->length) {
        interrupt_spoil(SHORTAGE_LENGTH);
        return buffer_fail(buffer);
    }
    char *bytes = memory_try_grow(buffer->bytes, size_max(buffer->length + extra + 1, FIRST_SIZE));
    if (!bytes)
        return buffer_fail(buffer);
    buffer->bytes = bytes;
    buffer->capacity = size_min(memory_capacity(bytes) - 1, LENGTH_LIMIT);
    return true;
}

bool text_try_copy(char *out, Text text)
{
    for (; text.length > STRETCH; text.bytes += STRETCH, text.length -= STRETCH) {
        if (interrupt_is_due_now())
            return false;
        out = mempcpy(out, text.bytes, STRETCH);
    }
    text_copy(out, text);
    return true;
}

void buffer_add_slowly(Buffer *buffer, Text text)
{
    if (buffer_grow(buffer, text.length) && text_try_copy(buffer->bytes + buffer->length, text))
        buffer->length += text.length;
    else
        buffer_fail(buffer);
}

void buffer_add_char(Buffer *buffer, uint32_t code_point)
{
    if (buffer_reserve(buffer, UTF8_MAX))
        buffer->length += utf8_encode(code_point, buffer->bytes + buffer->length);
}

void buffer_add_repeated(Buffer *buffer, char byte, size_t count)
{
    if (!buffer_reserve(buffer, count))
        return;
    for (; count > STRETCH; count -= STRETCH, buffer->length += STRETCH) {
        if (interrupt_is_due_now()) {
            buffer_fail(buffer);
            return;
        }
        memset(buffer->bytes + buffer->length, byte, STRETCH);
    }
    memset(buffer->bytes + buffer->length, byte, count);
    buffer->length += count;
}

void buffer_add_excerpt(Buffer *buffer, Text text, size_t limit)
{
    buffer_add(buffer, utf8_truncate(text, limit));
    if (text.length > limit)
        buffer_add(buffer, TEXT("..."));
}

void buffer_format(Buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(buffer, format, arguments);
    va_end(arguments);
}

static bool has_only_strings(const char *format)
{
    while ((format = strchr(format, '%')))
        if (*++format != 's' && strncmp(format, ".*s", 3) != 0)
            return false;
    return true;
}

static void add_up_to_nul(Buffer *buffer, const char *string, size_t most)
{
    for (; most > STRETCH && strnlen(string, STRETCH) == STRETCH;
         most -= STRETCH, string += STRETCH) {
        if (interrupt_is_due_now()) {
            buffer_fail(buffer);
            return;
        }
        buffer_add(buffer, (Text){string, STRETCH});
    }
    buffer_add(buffer, (Text){string, most ? strnlen(string, most) : 0});
}

/* Messages quote words of any length, and this way of copying them can be interrupted. */
static void format_strings(Buffer *buffer, const char *format, va_list arguments)
{
    for (const char *mark; (mark = strchr(format, '%'));) {
        buffer_add(buffer, text_between(format, mark));
        bool is_counted = mark[1] == '.';
        int count = is_counted ? va_arg(arguments, int) : -1;
        const char *string = va_arg(arguments, const char *);
        add_up_to_nul(buffer, string, count < 0 ? SIZE_MAX : (size_t)count);
        format = mark + strlen(is_counted ? "%.*s" : "%s");
    }
    buffer_add_string(buffer, format);
}

void buffer_format_list(Buffer *buffer, const char *format, va_list arguments)
{
    if (has_only_strings(format)) {
        format_strings(buffer, format, arguments);
        return;
    }
    for (size_t wanted = 0; buffer_reserve(buffer, wanted);) {
        size_t room = buffer->capacity - buffer->length;
        va_list copy;
        va_copy(copy, arguments);
        int length = vsnprintf(buffer->bytes + buffer->length, room + 1, format, copy);
        va_end(copy);
        wanted = length < 0 ? SIZE_MAX : (size_t)length;
        if (wanted <= room) {
            buffer->length += wanted;
            return;
        }
    }
}

Text buffer_text(Buffer *buffer)
{
    if (!buffer->bytes)
        return TEXT("");
    buffer->bytes[buffer->length] = '\0';
    return (Text){buffer->bytes, buffer->length};
}

void buffer_free(Buffer *buffer)
{
    memory_free(buffer->bytes);
    *buffer = (Buffer){0};
}

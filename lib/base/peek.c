#include "base/peek.h"

#include "base/utf8.h"
#include "platform/system.h"

enum { LONGEST_TEXT = 64 << 20, LONGEST_STRING = 200, SMALLEST_PAGE = 4096 };

static const void *copy_of(Peeker *peeker, const void *address, size_t size)
{
    void *copy = size <= LONGEST_TEXT ? arena_try_alloc(&peeker->copies, size + 1) : NULL;
    if (copy && system_read_memory(copy, address, size))
        return copy;
    peeker->has_failed = true;
    return NULL;
}

const void *peek(Peeker *peeker, const void *address, size_t size)
{
    static const _Alignas(max_align_t) char zeros[PEEK_LIMIT];
    const void *seen = address && peeker->is_remote ? copy_of(peeker, address, size) : address;
    return seen ? seen : zeros;
}

Text peek_text(Peeker *peeker, Text text)
{
    if (text.bytes && peeker->is_remote)
        text.bytes = copy_of(peeker, text.bytes, text.length);
    return text.bytes ? text : TEXT("");
}

/* The string may end just before a page that is not there. */
Text peek_string(Peeker *peeker, const char *string)
{
    size_t in_page = SMALLEST_PAGE - (uintptr_t)string % SMALLEST_PAGE;
    size_t wanted = LONGEST_STRING + 1; /* to see whether the cut falls in a character */
    Text text = peek_text(peeker, (Text){string, size_min(in_page, wanted)});
    if (text.length < wanted && text.length > 0 && strnlen(text.bytes, text.length) == text.length)
        text = peek_text(peeker, (Text){string, wanted});
    return utf8_truncate((Text){text.bytes, strnlen(text.bytes, text.length)}, LONGEST_STRING);
}

Text peek_value(Peeker *peeker, const Tcl_Obj *value)
{
    const Tcl_Obj *seen = PEEK(peeker, value);
    return peek_text(peeker, (Text){seen->bytes, (unsigned)seen->length});
}

#include "packages/zipfs/names.h"

bool zip_name_is_rooted(Text path, Text *rest)
{
    return zip_name_is_within(path, (Text){ZIP_ROOT, strlen(ZIP_ROOT) - 1}, rest);
}

Text zip_name_first_part(Text name)
{
    const char *slash = memchr(name.bytes, '/', name.length);
    return slash ? text_between(name.bytes, slash) : name;
}

static void drop_last_part(Buffer *buffer, size_t floor)
{
    while (buffer->length > floor && buffer->bytes[--buffer->length] != '/')
        continue;
}

void zip_name_add(Buffer *buffer, size_t floor, Text path)
{
    while (path.length > 0 && !buffer->failed) {
        Text part = zip_name_first_part(path);
        size_t used = size_min(part.length + 1, path.length);
        path = (Text){path.bytes + used, path.length - used};
        if (interrupt_is_due_after(used)) {
            buffer_fail(buffer);
        } else if (text_is(part, "..")) {
            drop_last_part(buffer, floor);
        } else if (part.length > 0 && !text_is(part, ".")) {
            if (buffer->length > floor)
                buffer_add_byte(buffer, '/');
            buffer_add(buffer, part);
        }
    }
}

bool zip_name_is_within(Text name, Text directory, Text *rest)
{
    size_t used = directory.length;
    if (name.length < used || !text_equal((Text){name.bytes, used}, directory))
        return false;
    if (used > 0 && used < name.length && name.bytes[used++] != '/')
        return false;
    *rest = (Text){name.bytes + used, name.length - used};
    return true;
}

static int rank_of(char byte)
{
    return byte == '/' ? -1 : (uint8_t)byte;
}

int zip_name_compare(Text a, Text b)
{
    for (size_t i = 0; i < a.length && i < b.length; i++)
        if (a.bytes[i] != b.bytes[i])
            return rank_of(a.bytes[i]) - rank_of(b.bytes[i]);
    return (a.length > b.length) - (a.length < b.length);
}

Tcl_Obj *zip_name_in_full(Text point, Text name)
{
    Buffer path = {0};
    buffer_add(&path, TEXT(ZIP_ROOT));
    buffer_add(&path, point);
    if (point.length > 0 && name.length > 0)
        buffer_add_byte(&path, '/');
    buffer_add(&path, name);
    return obj_from_buffer(&path);
}

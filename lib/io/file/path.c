#include "io/file/path.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "io/file/environment.h"
#include "io/file/native.h"
#include "io/file/users.h"
#include "text/runs.h"
#include "value/error.h"
#include "value/list.h"

static bool starts_with(Text text, char c)
{
    return text.length > 0 && text.bytes[0] == c;
}

bool path_next_part(Text *rest, Text *part)
{
    const char *at = rest->bytes, *end = text_end(*rest);
    while (at < end && *at == '/')
        at++;
    const char *slash = memchr(at, '/', (size_t)(end - at));
    *part = text_between(at, slash ? slash : end);
    *rest = text_between(text_end(*part), end);
    return part->length > 0 && !interrupt_is_due();
}

void path_add_part(Buffer *path, Text part)
{
    if (path->length > 0 && path->bytes[path->length - 1] != '/')
        buffer_add_byte(path, '/');
    buffer_add(path, part);
}

static void add_parts(Buffer *path, Text rest)
{
    for (Text part; path_next_part(&rest, &part);)
        path_add_part(path, part);
}

void path_join(Buffer *path, Text addition)
{
    if (path_is_absolute(addition))
        path->length = 0;
    if (starts_with(addition, '/'))
        buffer_add_byte(path, '/');
    else if (path->length > 0 && addition.length > 2 && memcmp(addition.bytes, "./~", 3) == 0)
        addition = text_between(addition.bytes + 2, text_end(addition));
    add_parts(path, addition);
}

Tcl_Obj *path_join_all(size_t count, Tcl_Obj *const names[])
{
    Buffer path = {0};
    for (size_t i = 0; i < count; i++)
        path_join(&path, obj_text(names[i]));
    return obj_from_buffer(&path);
}

static Tcl_Obj *lone_part(Text path, Text part)
{
    if (part.bytes == path.bytes || !starts_with(part, '~'))
        return obj_new_text(part);
    return obj_format("./%.*s", (int)part.length, part.bytes);
}

Tcl_Obj *path_split(Text path)
{
    Tcl_Obj *parts = list_new(0, NULL);
    if (starts_with(path, '/'))
        list_append(parts, obj_new_text(TEXT("/")));
    for (Text rest = path, part; path_next_part(&rest, &part);)
        list_append(parts, lone_part(path, part));
    return parts;
}

Text path_last_part(Text path)
{
    while (path.length > 0 && path.bytes[path.length - 1] == '/')
        path.length--;
    const char *slash = memrchr(path.bytes, '/', path.length);
    return slash ? text_between(slash + 1, text_end(path)) : path;
}

Text path_extension(Text path)
{
    const char *end = text_end(path), *dot = memrchr(path.bytes, '.', path.length);
    return text_between(dot && !memchr(dot, '/', (size_t)(end - dot)) ? dot : end, end);
}

bool path_add_home(Tcl_Interp *interp, Text user, Buffer *home)
{
    Tcl_Obj *own = user.length == 0 ? environment_get("HOME") : NULL;
    if (own) {
        buffer_add(home, obj_text(own));
        obj_free(own);
        return true;
    }
    if (user.length > 0 && users_add_home(user, home))
        return true;
    if (user.length == 0)
        error_set(interp, "TCL VALUE PATH HOMELESS",
                  "couldn't find HOME environment variable to expand path");
    else
        error_set(interp, "TCL VALUE PATH NOUSER", "user \"%.*s\" doesn't exist", (int)user.length,
                  user.bytes);
    errno = ENOENT;
    return false;
}

bool path_translate(Tcl_Interp *interp, Text path, Buffer *translated)
{
    Text first;
    if (path.length > NAME_LIMIT) {
        interrupt_spoil(SHORTAGE_NAME);
    } else if (starts_with(path, '~') && path_next_part(&path, &first)) {
        Buffer home = {0};
        bool is_known =
            path_add_home(interp, text_between(first.bytes + 1, text_end(first)), &home);
        path_join(translated, buffer_text(&home));
        buffer_free(&home);
        if (!is_known)
            return false;
        add_parts(translated, path);
    } else {
        path_join(translated, path);
    }
    if (error_if_spoiled(interp) == TCL_OK)
        return true;
    buffer_free(translated);
    errno = ENOMEM;
    return false;
}

/* Whether translating and encoding the name would leave it as it is. */
static bool is_native_already(Text path)
{
    if (path.length == 0 || path.length >= PATH_MAX || path.bytes[0] == '~' ||
        run_of_plain(path) < path.length || text_end(path)[-1] == '/')
        return false;
    bool has_gap = false;
    for (size_t i = 1; i < path.length; i++)
        has_gap |= (path.bytes[i] == '/') & (path.bytes[i - 1] == '/');
    return !has_gap;
}

char *path_native(Tcl_Interp *interp, Text path)
{
    if (is_native_already(path) && !interrupt_spoiled())
        return memory_copy_text(path);
    Buffer translated = {0}, native = {0};
    if (!path_translate(interp, path, &translated))
        return NULL;
    if (!native_has_nul(path))
        native_encode(&native, buffer_text(&translated));
    buffer_free(&translated);
    if (buffer_reserve(&native, 1) && !interrupt_spoiled()) {
        buffer_text(&native);
        return native.bytes;
    }
    buffer_free(&native);
    error_shortage(interp);
    errno = ENOMEM;
    return NULL;
}

/* A name that is nothing but a home directory has to be expanded before it can be taken apart. */
static bool expand_if_home(Tcl_Interp *interp, Text *path, Buffer *expanded)
{
    if (!starts_with(*path, '~') || path_last_part(*path).bytes != path->bytes)
        return true;
    if (!path_translate(interp, *path, expanded))
        return false;
    *path = buffer_text(expanded);
    return true;
}

Tcl_Obj *path_directory(Tcl_Interp *interp, Text path)
{
    Buffer expanded = {0}, directory = {0};
    if (!expand_if_home(interp, &path, &expanded))
        return NULL;
    path_join(&directory, text_between(path.bytes, path_last_part(path).bytes));
    if (directory.length == 0)
        buffer_add_byte(&directory, starts_with(path, '/') ? '/' : '.');
    buffer_free(&expanded);
    return obj_from_buffer(&directory);
}

Tcl_Obj *path_tail(Tcl_Interp *interp, Text path)
{
    Buffer expanded = {0};
    if (!expand_if_home(interp, &path, &expanded))
        return NULL;
    Tcl_Obj *tail = lone_part(path, path_last_part(path));
    buffer_free(&expanded);
    return tail;
}

Tcl_Obj *path_current_directory(Tcl_Interp *interp)
{
    char *native = getcwd(NULL, 0);
    if (!native) {
        native_fail(interp, "error getting working directory name");
        return NULL;
    }
    Tcl_Obj *directory = native_to_obj(native);
    free(native);
    return directory;
}

/* Replaces the first `length` bytes of an absolute name with where they lead, if they do. */
static bool resolve(Buffer *path, size_t length, bool only_if_link)
{
    char *native = length < PATH_MAX ? path_native(NULL, (Text){path->bytes, length}) : NULL;
    bool is_due = native && (!only_if_link || readlink(native, (char[1]){0}, 1) > 0);
    char *real = is_due ? realpath(native, NULL) : NULL;
    memory_free(native);
    if (!real)
        return false;
    Buffer resolved = {0};
    native_decode(&resolved, text_of(real));
    free(real);
    add_parts(&resolved, (Text){path->bytes + length, path->length - length});
    buffer_free(path);
    *path = resolved;
    return true;
}

/* Where the directory part of an absolute name's first `length` bytes ends; 1 for the root. */
static size_t parent_length(const Buffer *path, size_t length)
{
    const char *slash = length > 0 ? memrchr(path->bytes, '/', length) : NULL;
    return slash ? size_max((size_t)(slash - path->bytes), 1) : length;
}

Tcl_Obj *path_normalize(Tcl_Interp *interp, Text path)
{
    if (path.length == 0)
        return obj_new_empty();
    Buffer translated = {0}, normal = {0};
    if (!path_translate(interp, path, &translated))
        return NULL;
    Text rest = buffer_text(&translated), part;
    Tcl_Obj *start =
        starts_with(rest, '/') ? obj_new_text(TEXT("/")) : path_current_directory(interp);
    if (!start) {
        buffer_free(&translated);
        return NULL;
    }
    buffer_add(&normal, obj_text(start));
    obj_free(start);
    while (!interrupt_spoiled() && path_next_part(&rest, &part)) {
        if (text_is(part, "..")) {
            resolve(&normal, normal.length, true);
            normal.length = parent_length(&normal, normal.length);
        } else if (!text_is(part, ".")) {
            path_add_part(&normal, part);
        }
    }
    size_t length = normal.length;
    do
        length = parent_length(&normal, length);
    while (length > 1 && !interrupt_is_due_now() && !resolve(&normal, length, false));
    buffer_free(&translated);
    return obj_from_buffer(&normal);
}

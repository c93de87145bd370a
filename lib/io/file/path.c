#include "io/file/path.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "io/file/environment.h"
#include "io/file/native.h"
#include "io/file/users.h"
#include "io/file/volumes.h"
#include "shared/filesystems.h"
#include "text/runs.h"
#include "thread/ownership.h"
#include "value/error.h"
#include "value/list.h"

static bool starts_with(Text text, char c)
{
    return text.length > 0 && text.bytes[0] == c;
}

static Text after(Text text, size_t count)
{
    return text_between(text.bytes + count, text_end(text));
}

size_t path_root_length(Text path)
{
    bool is_doubled = path.length > 2 && path.bytes[0] == '/' && path.bytes[1] == '/';
    size_t volume = is_doubled || filesystems_exist() ? volumes_match(path) : 0;
    if (volume > 0)
        return volume;
    if (!is_doubled || path.bytes[2] == '/' || !language_follows(RULE_HOST_ROOTS))
        return starts_with(path, '/');
    const char *slash = memchr(path.bytes + 2, '/', path.length - 2);
    return slash ? (size_t)(slash - path.bytes) : path.length;
}

bool path_starts_at_home(Text path)
{
    return starts_with(path, '~') && !language_follows(RULE_PLAIN_TILDE);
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
    size_t root = path_root_length(addition);
    if (root > 0 || path_starts_at_home(addition))
        path->length = 0;
    if (root > 0)
        buffer_add(path, (Text){addition.bytes, root});
    else if (path->length > 0 && addition.length > 2 && memcmp(addition.bytes, "./", 2) == 0 &&
             path_starts_at_home(after(addition, 2)))
        addition = after(addition, 2);
    add_parts(path, after(addition, root));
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
    if (part.bytes == path.bytes || !path_starts_at_home(part))
        return obj_new_text(part);
    return obj_format("./%.*s", (int)part.length, part.bytes);
}

Tcl_Obj *path_split(Text path)
{
    Tcl_Obj *parts = list_new(0, NULL);
    size_t root = path_root_length(path);
    if (root > 0)
        list_append(parts, obj_new_text((Text){path.bytes, root}));
    for (Text rest = after(path, root), part; path_next_part(&rest, &part);)
        list_append(parts, lone_part(path, part));
    return parts;
}

Text path_last_part(Text path)
{
    path = after(path, path_root_length(path));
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

bool path_expand_home(Tcl_Interp *interp, Text path, Buffer *expanded)
{
    Text first;
    path_next_part(&path, &first);
    Buffer home = {0};
    bool is_known = path_add_home(interp, after(first, 1), &home);
    path_join(expanded, buffer_text(&home));
    buffer_free(&home);
    if (is_known)
        add_parts(expanded, path);
    return is_known;
}

bool path_translate(Tcl_Interp *interp, Text path, Buffer *translated)
{
    LANGUAGE_SCOPE(interp_language(interp));
    if (path.length > NAME_LIMIT)
        interrupt_spoil(SHORTAGE_NAME);
    else if (!path_starts_at_home(path))
        path_join(translated, path);
    else if (!path_expand_home(interp, path, translated))
        return false;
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

char *path_encode(Tcl_Interp *interp, Text path)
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

char *path_native(Tcl_Interp *interp, Text path)
{
    bool may_leave_mount =
        filesystems_exist() && path.length < PATH_MAX && memmem(path.bytes, path.length, "/..", 3);
    if (!may_leave_mount && (!filesystems_have_directory() || path_is_absolute(path)))
        return path_encode(interp, path);
    /* The system may not know where the name starts from, or what it passes through. */
    Tcl_Obj *normal = path_normalize(interp, path);
    char *native = normal ? path_encode(interp, obj_text(normal)) : NULL;
    obj_discard(normal);
    return native;
}

/* A name that is nothing but a home directory has to be expanded before it can be taken apart. */
static bool expand_if_home(Tcl_Interp *interp, Text *path, Buffer *expanded)
{
    if (!path_starts_at_home(*path) || path_last_part(*path).bytes != path->bytes)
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
        buffer_add_byte(&directory, '.');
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
    Buffer virtual = {0};
    if (filesystems_add_directory(&virtual))
        return obj_from_buffer(&virtual);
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
    char *native = length < PATH_MAX ? path_encode(NULL, (Text){path->bytes, length}) : NULL;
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

/* Where the directory part of an absolute name's first `length` bytes ends. */
static size_t parent_length(const Buffer *path, size_t length, size_t root)
{
    const char *slash = length > 0 ? memrchr(path->bytes, '/', length) : NULL;
    return slash ? size_min(size_max((size_t)(slash - path->bytes), root), length) : length;
}

/* Takes the root off `rest`, or else gives the working directory. */
static bool add_start(Tcl_Interp *interp, Text *rest, Buffer *normal)
{
    size_t root = path_root_length(*rest);
    Tcl_Obj *start =
        root > 0 ? obj_new_text((Text){rest->bytes, root}) : path_current_directory(interp);
    if (!start)
        return false;
    buffer_add(normal, obj_text(start));
    obj_free(start);
    *rest = after(*rest, root);
    return true;
}

Tcl_Obj *path_normalize(Tcl_Interp *interp, Text path)
{
    if (path.length == 0)
        return obj_new_empty();
    LANGUAGE_SCOPE(interp_language(interp));
    Buffer translated = {0}, normal = {0};
    if (!path_translate(interp, path, &translated))
        return NULL;
    Text rest = buffer_text(&translated), part;
    if (!add_start(interp, &rest, &normal)) {
        buffer_free(&translated);
        return NULL;
    }
    size_t root = path_root_length(buffer_text(&normal));
    bool has_links = root == 1;
    while (!interrupt_spoiled() && path_next_part(&rest, &part)) {
        if (text_is(part, "..")) {
            if (has_links)
                resolve(&normal, normal.length, true);
            normal.length = parent_length(&normal, normal.length, root);
        } else if (!text_is(part, ".")) {
            path_add_part(&normal, part);
        }
    }
    size_t length = normal.length;
    do
        length = parent_length(&normal, length, root);
    while (has_links && length > 1 && !interrupt_is_due_now() && !resolve(&normal, length, false));
    buffer_free(&translated);
    return obj_from_buffer(&normal);
}

/* The trace. It is in memory that the parent shares, so that a crash loses none of it. */
#include "player.h"

#include <stdarg.h>
#include <sys/mman.h>

#include <tclTomMath.h>

enum { ROOM = 1 << 24, DEEPEST = 4 };

static struct {
    size_t length;
    char text[ROOM];
} * trace;

void trace_open(void)
{
    trace = mmap(NULL, sizeof *trace, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (trace == MAP_FAILED)
        abort();
}

void trace_print(void)
{
    fwrite(trace->text, 1, trace->length, stdout);
    trace->length = 0;
}

size_t trace_mark(void)
{
    return trace->length;
}

char *trace_take_from(size_t mark)
{
    char *taken = strndup(trace->text + mark, trace->length - mark);
    trace->length = mark;
    return taken;
}

void note(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t room = ROOM - trace->length;
    size_t length = (size_t)vsnprintf(trace->text + trace->length, room, format, arguments);
    va_end(arguments);
    if (length >= room)
        abort();
    trace->length += length;
}

void note_bytes(const void *bytes, int length)
{
    if (!bytes) {
        note(" NULL");
        return;
    }
    note(" \"");
    for (const unsigned char *at = bytes; length-- > 0; at++) {
        if (*at < ' ' || *at > '~' || *at == '"' || *at == '\\' || trace->length + 1 >= ROOM)
            note("\\x%02x", *at);
        else
            trace->text[trace->length++] = (char)*at;
    }
    note("\"");
}

static char *events[1024];
static int event_count;

void event(const char *name, const char *subject)
{
    if (event_count == COUNT_OF(events))
        abort();
    size_t mark = trace_mark();
    note("%s", name);
    note_bytes(subject, (int)strlen(subject));
    events[event_count++] = trace_take_from(mark);
}

static int compare_events(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

void note_events(void)
{
    if (allows("callback-order"))
        qsort(events, (size_t)event_count, sizeof *events, compare_events);
    for (int i = 0; i < event_count; i++) {
        note(" <%s>", events[i]);
        free(events[i]);
    }
    event_count = 0;
}

static void note_nested(Tcl_Obj *obj, int depth);

static void note_items(Tcl_Obj *list, int depth)
{
    int count;
    Tcl_Obj **items;
    Tcl_ListObjGetElements(NULL, list, &count, &items);
    for (int i = 0; i < count; i++)
        note_nested(items[i], depth);
}

static void note_entries(Tcl_Obj *dict, int depth)
{
    Tcl_DictSearch search;
    Tcl_Obj *key, *value;
    int done;
    Tcl_DictObjFirst(NULL, dict, &search, &key, &value, &done);
    for (; !done; Tcl_DictObjNext(&search, &key, &value, &done)) {
        note_nested(key, depth);
        note_nested(value, depth);
    }
}

static void note_representation(Tcl_Obj *obj, const char *type, int depth)
{
    if (strcmp(type, "int") == 0 || strcmp(type, "booleanString") == 0) {
        note(" %ld", obj->internalRep.longValue);
    } else if (strcmp(type, "double") == 0) {
        note(" %a", obj->internalRep.doubleValue);
    } else if (strcmp(type, "bytearray") == 0) {
        int length;
        const unsigned char *bytes = Tcl_GetByteArrayFromObj(obj, &length);
        note_bytes(bytes, length);
    } else if (strcmp(type, "bignum") == 0) {
        mp_int big;
        Tcl_GetBignumFromObj(NULL, obj, &big);
        note(" %c", big.sign ? '-' : '+');
        for (int i = big.used; i-- > 0;)
            note("%07x", big.dp[i]);
        mp_clear(&big);
    } else if (strcmp(type, "list") == 0 && depth < DEEPEST) {
        note_items(obj, depth + 1);
    } else if (strcmp(type, "dict") == 0 && depth < DEEPEST) {
        note_entries(obj, depth + 1);
    }
}

/* The form is (refCount bytes type representation). */
static void note_nested(Tcl_Obj *obj, int depth)
{
    if (!obj) {
        note(" NULL");
        return;
    }
    const char *type = obj->typePtr ? obj->typePtr->name : "untyped";
    if (strcmp(type, "invalidReal") == 0 && allows("text-is-untyped"))
        type = "untyped";
    note(" (%d", obj->refCount);
    if (!obj->bytes && strcmp(type, "string") == 0 && allows("unicode-has-bytes")) {
        Tcl_Obj *copy = Tcl_DuplicateObj(obj);
        Tcl_GetString(copy);
        note_bytes(copy->bytes, copy->length);
        Tcl_DecrRefCount(copy);
    } else {
        note_bytes(obj->bytes, obj->length);
    }
    if (obj->bytes && obj->bytes[obj->length] != '\0')
        note(" unterminated");
    note(" %s", type);
    note_representation(obj, type, depth);
    note(")");
}

void note_value(Tcl_Obj *obj)
{
    note_nested(obj, 0);
}

void see_int(Tcl_WideInt number)
{
    note(" -> %lld", (long long)number);
}

void see_bytes(const void *bytes, int length)
{
    note(" ->");
    note_bytes(bytes, length);
}

void see_string(const char *string)
{
    see_bytes(string, string ? (int)strlen(string) : 0);
}

void see_value(Tcl_Obj *obj)
{
    note(" ->");
    note_value(obj);
}

bool see_code(Tcl_Interp *used, int code)
{
    note(code == TCL_OK ? " -> ok" : " -> code %d", code);
    if (code == TCL_OK || !used)
        return code == TCL_OK;
    see_string(Tcl_GetStringResult(used));
    Tcl_Obj *options = Tcl_GetReturnOptions(used, code), *key = Tcl_NewStringObj("-errorcode", -1),
            *error_code;
    Tcl_DictObjGet(NULL, options, key, &error_code);
    see_string(error_code ? Tcl_GetString(error_code) : NULL);
    Tcl_DecrRefCount(key);
    Tcl_DecrRefCount(options);
    Tcl_ResetResult(used);
    return false;
}

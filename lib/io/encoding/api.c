/* The public functions for encodings, and the encodings that hosts make with them. */
#include "io/encoding/encoding.h"

#include "io/encoding/file.h"
#include "thread/ownership.h"
#include "value/list.h"

typedef struct HostEncoding {
    Encoding encoding;
    Tcl_EncodingType type;
    char name[];
} HostEncoding;

/* A host's procedure wants this much room beyond the character that it writes. */
enum { HOST_SLACK = TCL_UTF_MAX };

static int int_size(size_t size)
{
    return (int)size_min(size, INT_MAX);
}

static int call_host(const HostEncoding *host, Tcl_EncodingConvertProc *convert, size_t room,
                     Conversion *c)
{
    int read = 0, wrote = 0, chars = 0;
    Tcl_EncodingState state;
    memcpy(&state, &c->state, sizeof state);
    int status = convert(host->type.clientData, c->from, int_size(conversion_left(c)), c->flags,
                         &state, c->to, int_size(room), &read, &wrote, &chars);
    memcpy(&c->state, &state, sizeof state);
    c->from += read;
    c->to += wrote;
    c->chars += (size_t)chars;
    return status;
}

/* A host knows of no limit on characters. If it passes ours, it runs again with less room. */
static int decode_by_host(const Encoding *encoding, Conversion *c)
{
    const HostEncoding *host = (const HostEncoding *)encoding;
    const Conversion before = *c;
    for (size_t room = (size_t)(c->to_end - c->to);; *c = before) {
        int status = call_host(host, host->type.toUtfProc, room, c);
        if (c->chars <= c->char_limit || room == 0)
            return status;
        size_t wanted = utf8_offset(text_between(before.to, c->to), c->char_limit - before.chars);
        room = size_min(room - 1, wanted + HOST_SLACK);
    }
}

static int encode_by_host(const Encoding *encoding, Conversion *c)
{
    const HostEncoding *host = (const HostEncoding *)encoding;
    return call_host(host, host->type.fromUtfProc, (size_t)(c->to_end - c->to), c);
}

static void destroy_host_encoding(Tcl_Encoding encoding)
{
    HostEncoding *host = (HostEncoding *)encoding;
    if (host->type.freeProc)
        host->type.freeProc(host->type.clientData);
    memory_free(host);
}

Tcl_Encoding Tcl_CreateEncoding(const Tcl_EncodingType *typePtr)
{
    size_t size = strlen(typePtr->encodingName) + 1;
    HostEncoding *host = memory_alloc(sizeof *host + size);
    memcpy(host->name, typePtr->encodingName, size);
    host->type = *typePtr;
    host->encoding = (Encoding){{.name = host->name, .destroy = destroy_host_encoding},
                                decode_by_host,
                                encode_by_host,
                                .null_size = typePtr->nullSize == 2 ? 2 : 1};
    encodings_add(&host->encoding.head);
    return &host->encoding.head;
}

/* The C interface is Tcl 8.6's, so it has `identity` whatever the language. */
static Tcl_Encoding get_for_host(Tcl_Interp *interp, const char *name)
{
    if (!name || strcmp(name, "identity") != 0)
        return encoding_get(interp, name);
    LANGUAGE_SCOPE(LANGUAGE_8);
    return encoding_get(NULL, name);
}

Tcl_Encoding Tcl_GetEncoding(Tcl_Interp *interp, const char *name)
{
    return REFUSED(interp) ? NULL : get_for_host(interp, name);
}

int Tcl_GetEncodingFromObj(Tcl_Interp *interp, Tcl_Obj *objPtr, Tcl_Encoding *encodingPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Tcl_Encoding encoding = get_for_host(interp, obj_string(objPtr));
    if (!encoding)
        return TCL_ERROR;
    *encodingPtr = encoding;
    return TCL_OK;
}

void Tcl_FreeEncoding(Tcl_Encoding encoding)
{
    encodings_release(encoding);
}

/* NULL stands for the system encoding, which is then held until `finish`. */
static const Encoding *resolve(Tcl_Encoding given)
{
    return encoding_of(given ? given : encoding_get(NULL, NULL));
}

static void finish(Tcl_Encoding given, const Encoding *resolved)
{
    if (!given)
        encodings_release((Tcl_Encoding)&resolved->head);
}

const char *Tcl_GetEncodingName(Tcl_Encoding encoding)
{
    const Encoding *resolved = resolve(encoding);
    const char *name = resolved->head.name;
    finish(encoding, resolved);
    return name;
}

void Tcl_GetEncodingNames(Tcl_Interp *interp)
{
    if (!REFUSED(interp))
        Tcl_SetObjResult(interp, encoding_names());
}

int Tcl_SetSystemEncoding(Tcl_Interp *interp, const char *name)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Tcl_Encoding encoding = encoding_get(interp, name && *name ? name : "iso8859-1");
    if (!encoding)
        return TCL_ERROR;
    encodings_set_system(encoding, true);
    return TCL_OK;
}

const char *Tcl_GetEncodingNameFromEnvironment(Tcl_DString *bufPtr)
{
    Tcl_DStringInit(bufPtr);
    return Tcl_DStringAppend(bufPtr, encoding_name_from_environment(), -1);
}

static Conversion start_conversion(const char *source, int length, size_t null_size)
{
    static const char null[sizeof(uint32_t)];
    Text text = text_from_api(source, length < 0 && null_size > 1 ? 0 : length);
    if (source && length < 0 && null_size > 1)
        while (memcmp(source + text.length, null, null_size) != 0)
            text.length += null_size;
    return conversion_of(text, TCL_ENCODING_START | TCL_ENCODING_END, PROFILE_NONE);
}

static void report(int *place, size_t size)
{
    if (place)
        *place = (int)size;
}

static int convert_piece(Tcl_Encoding given, bool decodes, const char *source, int length,
                         int flags, Tcl_EncodingState *state, char *target, int room, int *read,
                         int *wrote, int *chars)
{
    const Encoding *encoding = resolve(given);
    Conversion c = start_conversion(source, length, decodes ? encoding->null_size : 1);
    source = c.from;
    c.flags = flags & (TCL_ENCODING_STOPONERROR | c.flags);
    if (!state)
        c.flags |= TCL_ENCODING_START | TCL_ENCODING_END;
    else if (!(flags & TCL_ENCODING_START))
        memcpy(&c.state, state, sizeof c.state);
    if (flags & TCL_ENCODING_CHAR_LIMIT && decodes && chars && *chars >= 0)
        c.char_limit = (size_t)*chars;
    int null_size = flags & TCL_ENCODING_NO_TERMINATE ? 0 : decodes ? 1 : (int)encoding->null_size;
    int status = TCL_CONVERT_NOSPACE;
    c.to = target;
    if (room >= null_size) {
        c.to_end = target + room - null_size;
        status = (decodes ? encoding->decode : encoding->encode)(encoding, &c);
        memset(c.to, 0, (size_t)null_size);
    }
    if (state)
        memcpy(state, &c.state, sizeof c.state);
    report(read, (size_t)(c.from - source));
    report(wrote, (size_t)(c.to - target));
    report(chars, c.chars);
    finish(given, encoding);
    return status;
}

int Tcl_ExternalToUtf(Tcl_Interp *interp, Tcl_Encoding encoding, const char *src, int srcLen,
                      int flags, Tcl_EncodingState *statePtr, char *dst, int dstLen,
                      int *srcReadPtr, int *dstWrotePtr, int *dstCharsPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    return convert_piece(encoding, true, src, srcLen, flags, statePtr, dst, dstLen, srcReadPtr,
                         dstWrotePtr, dstCharsPtr);
}

int Tcl_UtfToExternal(Tcl_Interp *interp, Tcl_Encoding encoding, const char *src, int srcLen,
                      int flags, Tcl_EncodingState *statePtr, char *dst, int dstLen,
                      int *srcReadPtr, int *dstWrotePtr, int *dstCharsPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    return convert_piece(encoding, false, src, srcLen, flags, statePtr, dst, dstLen, srcReadPtr,
                         dstWrotePtr, dstCharsPtr);
}

/* Never interrupted: a host could not tell that the name of a file had been cut short. */
static char *convert_whole(Tcl_Encoding given, bool decodes, const char *source, int length,
                           Tcl_DString *ds)
{
    const Encoding *encoding = resolve(given);
    Conversion c = start_conversion(source, length, decodes ? encoding->null_size : 1);
    Tcl_DStringInit(ds);
    /* NaviServer gives OpenSSL a short key as it is: what follows must be the same each time. */
    memset(ds->staticSpace, 0, sizeof ds->staticSpace);
    for (bool has_more = true; has_more; c.flags &= ~TCL_ENCODING_START) {
        char piece[1024];
        c.to = piece;
        c.to_end = piece + sizeof piece;
        has_more =
            (decodes ? encoding->decode : encoding->encode)(encoding, &c) == TCL_CONVERT_NOSPACE &&
            c.to > piece;
        Tcl_DStringAppend(ds, piece, (int)(c.to - piece));
    }
    if (!decodes && encoding->null_size > 1) {
        int whole = ds->length;
        Tcl_DStringSetLength(ds, whole + (int)encoding->null_size - 1);
        memset(ds->string + whole, 0, (size_t)(ds->length - whole));
        ds->length = whole;
    }
    finish(given, encoding);
    return ds->string;
}

char *Tcl_ExternalToUtfDString(Tcl_Encoding encoding, const char *src, int srcLen,
                               Tcl_DString *dsPtr)
{
    return convert_whole(encoding, true, src, srcLen, dsPtr);
}

char *Tcl_UtfToExternalDString(Tcl_Encoding encoding, const char *src, int srcLen,
                               Tcl_DString *dsPtr)
{
    return convert_whole(encoding, false, src, srcLen, dsPtr);
}

/* The thread's copy of the search path, which callers borrow. */
typedef struct PathCopy {
    Part part;
    Tcl_Obj *path;
} PathCopy;

static void close_path_copy(Part *part)
{
    obj_assign(&((PathCopy *)part)->path, NULL);
}

Tcl_Obj *Tcl_GetEncodingSearchPath(void)
{
    PathCopy *copy = REGISTRY_PART(PART_ENCODINGS, PathCopy, close_path_copy);
    Tcl_Obj *current = encoding_search_path();
    if (!copy->path || !obj_equal(copy->path, current))
        obj_assign(&copy->path, current);
    obj_discard(current);
    return copy->path;
}

int Tcl_SetEncodingSearchPath(Tcl_Obj *searchPath)
{
    if (!list_get(NULL, searchPath))
        return TCL_ERROR;
    bool is_set = obj_keep_text(searchPath) && encodings_set_path(obj_text(searchPath));
    obj_discard(searchPath);
    return is_set ? TCL_OK : TCL_ERROR;
}

const char *Tcl_GetDefaultEncodingDir(void)
{
    const List *folders = list_get(NULL, Tcl_GetEncodingSearchPath());
    return folders && folders->count > 0 ? obj_string(folders->items[0]) : NULL;
}

void Tcl_SetDefaultEncodingDir(const char *path)
{
    Tcl_Obj *folders = obj_hold(encoding_search_path());
    if (list_get(NULL, folders) &&
        list_splice(folders, 0, 0, 1, (Tcl_Obj *[]){obj_new_string(path)}))
        Tcl_SetEncodingSearchPath(folders);
    obj_release(folders);
}

#include "packages/zlib/flate.h"

#include "base/utf8.h"
#include "thread/ownership.h"
#include "value/bytes.h"
#include "value/choice.h"
#include "value/dict.h"
#include "value/error.h"
#include "value/number.h"

enum {
    HEADER_TEXT_LIMIT = 4096, /* that is kept of a name or a comment that is read */
    LONGEST_COMMENT = 254,    /* that Tcl 9 writes */
    LONGEST_NAME = 4094,
    UNKNOWN_SYSTEM = 255,
    SLICE = 256 << 10,
    SEARCHING_SLICE = 8 << 10, /* for the levels that search hard for repeats */
    FIRST_ROOM = 256,
};

/*
 * A compressor's tables share one block. Were they several, glibc would give their pages back to
 * the system after each use, and getting them again costs far more than compressing a short text.
 */
enum { TABLES_SIZE = (1 << (MAX_WBITS + 2)) + (1 << (MAX_MEM_LEVEL + 9)) + (8 << 10) };

static voidpf allocate(voidpf context, uInt count, uInt size)
{
    Flate *flate = context;
    size_t rounded = ((size_t)count * size + MEMORY_GRAIN - 1) / MEMORY_GRAIN * MEMORY_GRAIN;
    if (!flate->tables || rounded > TABLES_SIZE - flate->tables_used)
        return memory_try_alloc_array(count, size);
    flate->tables_used += rounded;
    return flate->tables + flate->tables_used - rounded;
}

static void deallocate(voidpf context, voidpf block)
{
    const Flate *flate = context;
    if ((uintptr_t)block - (uintptr_t)flate->tables >= flate->tables_used)
        memory_free(block);
}

Text flate_bytes_of(Tcl_Obj *obj)
{
    const Bytes *bytes = bytes_get(obj);
    return bytes ? (Text){(const char *)bytes->data, bytes->length} : TEXT("");
}

bool flate_expect_bytes(Tcl_Interp *interp, Tcl_Obj *obj)
{
    return !obj || !interp_follows(interp, RULE_STRICT_BYTES) || bytes_expect(interp, obj);
}

static int check_header_text(Tcl_Interp *interp, Tcl_Obj *value, const char *what, size_t limit)
{
    if (!value || !interp_follows(interp, RULE_CHECKED_GZIP_HEADERS))
        return TCL_OK;
    Text text = obj_text(value);
    size_t count = 0;
    for (const char *at = text.bytes; at < text_end(text); count++) {
        uint32_t c;
        at += utf8_decode(at, text_end(text), &c);
        if (c > UCHAR_MAX)
            return error_set(interp, NULL, "%s contains characters > 0xFF", what);
        if (count == limit)
            return error_set(interp, NULL, "%s too large for zip", what);
    }
    return TCL_OK;
}

/* A header's text is Latin-1, and ends at a NUL. */
static Bytef *header_text(Buffer *buffer, Tcl_Obj *value)
{
    Text text = value ? obj_text(value) : TEXT("");
    for (const char *at = text.bytes; at < text_end(text) && !interrupt_is_due_now();) {
        uint32_t c;
        at += utf8_decode(at, text_end(text), &c);
        buffer_add_byte(buffer, (char)(c <= UCHAR_MAX ? c : '?'));
    }
    return buffer->length ? (Bytef *)buffer_text(buffer).bytes : NULL;
}

static Tcl_Obj *text_from_header(const Bytef *text)
{
    return bytes_new(text, strnlen((const char *)text, HEADER_TEXT_LIMIT));
}

static const char *const data_types[] = {"binary", "text", NULL};

static int read_description(Tcl_Interp *interp, Flate *flate, const Dict *dict)
{
    gz_header *header = &flate->header;
    Tcl_Obj *comment = dict_find_text(dict, TEXT("comment"));
    Tcl_Obj *name = dict_find_text(dict, TEXT("filename"));
    if (check_header_text(interp, comment, "Comment", LONGEST_COMMENT) != TCL_OK ||
        check_header_text(interp, name, "Filename", LONGEST_NAME) != TCL_OK)
        return TCL_ERROR;
    header->comment = header_text(&flate->comment, comment);
    header->name = header_text(&flate->name, name);
    Tcl_Obj *crc = dict_find_text(dict, TEXT("crc")), *system = dict_find_text(dict, TEXT("os"));
    Tcl_Obj *time = dict_find_text(dict, TEXT("time")), *type = dict_find_text(dict, TEXT("type"));
    bool has_crc = false;
    int64_t seconds = 0;
    if ((crc && number_get_boolean(interp, crc, &has_crc) != TCL_OK) ||
        (system && number_get_int(interp, system, &header->os) != TCL_OK) ||
        (time && number_get_wide(interp, time, &seconds) != TCL_OK))
        return TCL_ERROR;
    header->hcrc = has_crc;
    header->time = (uLong)seconds;
    header->text =
        type ? choice_find_row(interp, type, data_types, sizeof *data_types, "type", TCL_EXACT) : 0;
    return header->text < 0 ? TCL_ERROR : error_if_spoiled(interp);
}

static int write_header(Tcl_Interp *interp, Flate *flate, Tcl_Obj *description)
{
    const Dict *dict = dict_get(interp, description);
    if (!dict || read_description(interp, flate, dict) != TCL_OK)
        return TCL_ERROR;
    return flate_check(interp, flate, deflateSetHeader(&flate->z, &flate->header));
}

static void expect_header(Flate *flate)
{
    flate->name.bytes[0] = flate->comment.bytes[0] = '\0';
    flate->header = (gz_header){.name = (Bytef *)flate->name.bytes,
                                .name_max = HEADER_TEXT_LIMIT,
                                .comment = (Bytef *)flate->comment.bytes,
                                .comm_max = HEADER_TEXT_LIMIT};
    inflateGetHeader(&flate->z, &flate->header);
}

static void put(Tcl_Obj *dict, const char *key, Tcl_Obj *value)
{
    dict_put(dict, obj_new_string(key), value);
}

/* Of a text that is only partly read, only the start is valid, so none shows until all is done. */
Tcl_Obj *flate_describe_header(const Flate *flate, Tcl_Obj *dict)
{
    const gz_header *header = &flate->header;
    bool is_done = header->done == 1;
    if (header->comment)
        put(dict, "comment", is_done ? text_from_header(header->comment) : obj_new_empty());
    put(dict, "crc", number_new_int(header->hcrc));
    if (header->name)
        put(dict, "filename", is_done ? text_from_header(header->name) : obj_new_empty());
    if (header->os != UNKNOWN_SYSTEM)
        put(dict, "os", number_new_int(header->os));
    if (header->time != 0)
        put(dict, "time", number_new_int((int64_t)header->time));
    put(dict, "type", obj_new_string(data_types[header->text != 0]));
    return dict;
}

static int start(Flate *flate, int level)
{
    int window = flate->format == TCL_ZLIB_FORMAT_RAW    ? -MAX_WBITS
                 : flate->format == TCL_ZLIB_FORMAT_GZIP ? MAX_WBITS + 16
                 : flate->format == TCL_ZLIB_FORMAT_AUTO ? MAX_WBITS + 32
                                                         : MAX_WBITS;
    if (flate->compresses) {
        flate->tables = memory_try_alloc(TABLES_SIZE);
        return flate->tables ? deflateInit2(&flate->z, level, Z_DEFLATED, window, MAX_MEM_LEVEL,
                                            Z_DEFAULT_STRATEGY)
                             : Z_MEM_ERROR;
    }
    int status = inflateInit2(&flate->z, window);
    if (status != Z_OK || !flate_reads_header(flate))
        return status;
    if (!buffer_reserve(&flate->name, HEADER_TEXT_LIMIT) ||
        !buffer_reserve(&flate->comment, HEADER_TEXT_LIMIT))
        return Z_MEM_ERROR;
    expect_header(flate);
    return Z_OK;
}

Flate *flate_open(Tcl_Interp *interp, const FlateSetup *setup)
{
    if (!flate_expect_bytes(interp, setup->dictionary))
        return NULL;
    Flate *flate = NEW(Flate);
    flate->z = (z_stream){.zalloc = allocate, .zfree = deallocate, .opaque = flate};
    flate->compresses = setup->compresses;
    flate->format = setup->format;
    flate->slice =
        setup->compresses && setup->level != TCL_ZLIB_COMPRESS_NONE ? SEARCHING_SLICE : SLICE;
    if (setup->dictionary)
        flate_set_dictionary(flate, setup->dictionary);
    bool has_header = setup->header && setup->compresses && setup->format == TCL_ZLIB_FORMAT_GZIP;
    if (flate_check(interp, flate, start(flate, setup->level)) == TCL_OK &&
        (!has_header || write_header(interp, flate, setup->header) == TCL_OK))
        return flate;
    flate_close(flate);
    return NULL;
}

void flate_close(Flate *flate)
{
    (flate->compresses ? deflateEnd : inflateEnd)(&flate->z);
    buffer_free(&flate->dictionary);
    buffer_free(&flate->name);
    buffer_free(&flate->comment);
    memory_free(flate->tables);
    memory_free(flate);
}

void flate_reset(Flate *flate)
{
    (flate->compresses ? deflateReset : inflateReset)(&flate->z);
    flate->is_finished = false;
    flate->dictionary_is_new = flate->dictionary.length > 0;
    if (flate_reads_header(flate))
        expect_header(flate);
}

void flate_set_dictionary(Flate *flate, Tcl_Obj *dictionary)
{
    buffer_free(&flate->dictionary);
    buffer_add(&flate->dictionary, flate_bytes_of(dictionary));
    flate->dictionary_is_new = flate->dictionary.length > 0;
}

static int apply_dictionary(Flate *flate)
{
    flate->dictionary_is_new = false;
    return (flate->compresses ? deflateSetDictionary : inflateSetDictionary)(
        &flate->z, (const Bytef *)flate->dictionary.bytes, (uInt)flate->dictionary.length);
}

static int run_slice(Flate *flate, Text *input, Room *room, int flush)
{
    z_stream *z = &flate->z;
    z->next_in = (const Bytef *)input->bytes;
    z->avail_in = (uInt)size_min(input->length, flate->slice);
    z->next_out = room->bytes;
    z->avail_out = (uInt)size_min(room->size, SLICE);
    size_t offered = z->avail_in, space = z->avail_out;
    int status = flate->compresses ? deflate(z, offered == input->length ? flush : Z_NO_FLUSH)
                                   : inflate(z, Z_SYNC_FLUSH);
    *input = (Text){input->bytes + offered - z->avail_in, input->length - offered + z->avail_in};
    *room = (Room){z->next_out, room->size - space + z->avail_out};
    flate->is_finished = status == Z_STREAM_END;
    return status == Z_STREAM_END || status == Z_BUF_ERROR ? Z_OK : status;
}

int flate_fill(Flate *flate, Text *input, Room *room, int flush)
{
    if (flate->is_finished)
        return flate->compresses && input->length > 0 ? Z_STREAM_ERROR : Z_OK;
    bool takes_dictionary = flate->compresses || flate->format == TCL_ZLIB_FORMAT_RAW;
    int status = takes_dictionary && flate->dictionary_is_new ? apply_dictionary(flate) : Z_OK;
    while (status == Z_OK) {
        status = run_slice(flate, input, room, flush);
        if (status == Z_NEED_DICT && flate->dictionary.length > 0)
            status = apply_dictionary(flate);
        else if (flate->is_finished || room->size == 0 ||
                 (input->length == 0 && flate->z.avail_out > 0))
            break;
        else if (interrupt_is_due_now())
            return Z_MEM_ERROR;
    }
    return status;
}

int flate_append(Flate *flate, Text *input, Tcl_Obj *output, size_t most, int flush)
{
    size_t length = flate_bytes_of(output).length;
    size_t size =
        size_min(flate->compresses ? input->length / 4 : input->length, SLICE) + FIRST_ROOM;
    for (; most > 0; size = size_min(2 * size, SLICE)) {
        size = size_min(size, most);
        Bytes *bytes = interrupt_is_due_now() ? NULL : bytes_resize(output, length + size);
        if (!bytes)
            return Z_MEM_ERROR;
        Room room = {bytes->data + length, size};
        int status = flate_fill(flate, input, &room, flush);
        bytes->length = length += size - room.size;
        most -= size - room.size;
        if (status != Z_OK || room.size > 0)
            return status;
    }
    return Z_OK;
}

Tcl_Obj *flate_error_code(const Flate *flate, int status)
{
    if (status == Z_NEED_DICT)
        return obj_format("TCL ZLIB NEED_DICT %lu", flate->z.adler);
    return obj_format("TCL ZLIB %s", status == Z_DATA_ERROR      ? "DATA"
                                     : status == Z_MEM_ERROR     ? "MEM"
                                     : status == Z_VERSION_ERROR ? "VERSION"
                                                                 : "STREAM");
}

int flate_check(Tcl_Interp *interp, const Flate *flate, int status)
{
    if (status == Z_OK || interrupt_spoiled())
        return error_if_spoiled(interp);
    Tcl_Obj *code = flate_error_code(flate, status);
    error_set(interp, obj_string(code), "%s", zError(status));
    obj_discard(code);
    return TCL_ERROR;
}

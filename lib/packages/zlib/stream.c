/* The streams of `zlib stream`, and their commands. */
#include "packages/zlib/zlib.h"

#include <stdio.h>

#include "interp/api/associated.h"
#include "interp/builtin.h"
#include "interp/command.h"
#include "value/bytes.h"
#include "value/choice.h"
#include "value/dict.h"

enum { OUTPUT_STEP = 4096 };

static int compress_into(ZlibStream *stream, Text data, int flush)
{
    Buffer *waiting = &stream->waiting;
    for (;;) {
        if (interrupt_is_due_now() || !buffer_reserve(waiting, OUTPUT_STEP))
            return Z_MEM_ERROR;
        Room room = {(unsigned char *)waiting->bytes + waiting->length,
                     waiting->capacity - waiting->length};
        int status = flate_fill(stream->flate, &data, &room, flush);
        waiting->length = waiting->capacity - room.size;
        if (status != Z_OK || room.size > 0)
            return status;
    }
}

int zlib_stream_put(ZlibStream *stream, Text data, int flush)
{
    if (zlib_stream_is_at_end(stream))
        return error_set(stream->interp, "TCL ZIP CLOSED", "already past compressed stream end");
    int status = Z_OK;
    if (!stream->flate->compresses)
        buffer_add(&stream->waiting, data);
    else if (data.length > 0 || flush == TCL_ZLIB_FINALIZE ||
             (flush && stream->flate->z.total_in > 0))
        status = compress_into(stream, data, flush);
    return flate_check(stream->interp, stream->flate,
                       stream->waiting.failed ? Z_MEM_ERROR : status);
}

static int copy_out(Text *waiting, Tcl_Obj *output, size_t most)
{
    size_t length = flate_bytes_of(output).length, count = size_min(waiting->length, most);
    Bytes *bytes = bytes_resize(output, length + count);
    if (!bytes)
        return Z_MEM_ERROR;
    memcpy(bytes->data + length, waiting->bytes, count);
    *waiting = text_between(waiting->bytes + count, text_end(*waiting));
    return Z_OK;
}

static void keep_only(ZlibStream *stream, Text rest)
{
    stream->taken = stream->waiting.length - rest.length;
    if (stream->taken <= rest.length)
        return;
    memmove(stream->waiting.bytes, rest.bytes, rest.length);
    stream->waiting.length = rest.length;
    stream->taken = 0;
}

int zlib_stream_get(ZlibStream *stream, Tcl_Obj *output, size_t most)
{
    Flate *flate = stream->flate;
    if (stream->waiting.failed)
        return flate_check(stream->interp, flate, Z_MEM_ERROR);
    Text rest = buffer_text(&stream->waiting);
    rest = text_between(rest.bytes + stream->taken, text_end(rest));
    int status = flate->compresses ? copy_out(&rest, output, most)
                                   : flate_append(flate, &rest, output, most, TCL_ZLIB_NO_FLUSH);
    keep_only(stream, rest);
    if (stream->header && flate->header.done == 1) {
        if (dict_get(NULL, stream->header))
            flate_describe_header(flate, stream->header);
        obj_assign(&stream->header, NULL);
    }
    return flate_check(stream->interp, flate, status);
}

void zlib_stream_reset(ZlibStream *stream)
{
    flate_reset(stream->flate);
    buffer_free(&stream->waiting);
    stream->taken = 0;
}

static void free_stream(ClientData data)
{
    ZlibStream *stream = data;
    flate_close(stream->flate);
    buffer_free(&stream->waiting);
    obj_assign(&stream->header, NULL);
    memory_free(stream);
}

void zlib_stream_close(ZlibStream *stream)
{
    if (stream->command)
        Tcl_DeleteCommandFromToken(stream->interp, stream->command);
    else
        free_stream(stream);
}

static int get_result(ZlibStream *stream, int count)
{
    Tcl_Obj *output = obj_hold(obj_new_empty());
    int code = zlib_stream_get(stream, output, count < 0 ? SIZE_MAX : (size_t)count);
    if (code == TCL_OK)
        result_set(stream->interp, output);
    obj_release(output);
    return code;
}

typedef struct PutOption {
    const char *name;
    int flush;
    const char *value; /* what must follow it, if it is no kind of flush */
} PutOption;

/* `put` has all but the first. */
static const PutOption add_options[] = {
    {"-buffer", 0, "integer decompression buffersize"},
    {"-dictionary", 0, "compression dictionary bytes"},
    {"-finalize", TCL_ZLIB_FINALIZE, NULL},
    {"-flush", TCL_ZLIB_FLUSH, NULL},
    {"-fullflush", TCL_ZLIB_FULLFLUSH, NULL},
    {0},
};

static int put_words(ZlibStream *stream, size_t objc, Tcl_Obj *const objv[], bool also_gets)
{
    Tcl_Interp *interp = stream->interp;
    const PutOption *options = also_gets ? add_options : add_options + 1;
    int flush = TCL_ZLIB_NO_FLUSH, count = -1;
    Tcl_Obj *dictionary = NULL;
    for (size_t at = 2; at + 1 < objc; at++) {
        int row = choice_find_row(interp, objv[at], &options->name, sizeof *options, "option", 0);
        if (row < 0)
            return TCL_ERROR;
        const PutOption *option = &options[row];
        if (option->flush && flush)
            return error_set(
                interp, "TCL ZIP EXCLUSIVE",
                "\"-flush\", \"-fullflush\" and \"-finalize\" options are mutually exclusive");
        if (option->flush)
            flush = option->flush;
        else if (++at + 1 == objc)
            return error_set(interp, "TCL ZIP NOVAL", "\"%s\" option must be followed by %s",
                             option->name, option->value);
        else if (option != add_options)
            dictionary = objv[at];
        else if (zlib_get_size(interp, objv[at], "buffer size", 1, &count) != TCL_OK)
            return TCL_ERROR;
    }
    if (!flate_expect_bytes(interp, dictionary) || !flate_expect_bytes(interp, objv[objc - 1]))
        return TCL_ERROR;
    if (dictionary)
        flate_set_dictionary(stream->flate, dictionary);
    int code = zlib_stream_put(stream, flate_bytes_of(objv[objc - 1]), flush);
    return code == TCL_OK && also_gets ? get_result(stream, count) : code;
}

typedef enum Method {
    METHOD_ADD,
    METHOD_CHECKSUM,
    METHOD_CLOSE,
    METHOD_EOF,
    METHOD_FINALIZE,
    METHOD_FLUSH,
    METHOD_FULLFLUSH,
    METHOD_GET,
    METHOD_HEADER,
    METHOD_PUT,
    METHOD_RESET,
} Method;

static int run_simple_method(ZlibStream *stream, Method method)
{
    Tcl_Interp *interp = stream->interp;
    switch (method) {
    case METHOD_CHECKSUM:
        return result_set_int(interp, (int64_t)stream->flate->z.adler);
    case METHOD_CLOSE:
        zlib_stream_close(stream);
        return TCL_OK;
    case METHOD_EOF:
        return result_set_int(interp, zlib_stream_is_at_end(stream));
    case METHOD_HEADER:
        if (!flate_reads_header(stream->flate))
            return error_set(interp, "TCL ZIP BADOP",
                             "only gunzip streams can produce header information");
        return result_set(interp, flate_describe_header(stream->flate, dict_new()));
    case METHOD_RESET:
        zlib_stream_reset(stream);
        return TCL_OK;
    default:
        return zlib_stream_put(stream, TEXT(""),
                               method == METHOD_FINALIZE ? TCL_ZLIB_FINALIZE
                               : method == METHOD_FLUSH  ? TCL_ZLIB_FLUSH
                                                         : TCL_ZLIB_FULLFLUSH);
    }
}

int zlib_stream_command(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    static const char *const methods[] = {"add",      "checksum", "close",     "eof",
                                          "finalize", "flush",    "fullflush", "get",
                                          "header",   "put",      "reset",     NULL};
    if (objc < 2)
        return builtin_wrong_arguments(interp, 1, objv, "option data ?...?");
    int method = choice_find(interp, objv[1], methods, "option"), count = -1;
    if (method < 0)
        return TCL_ERROR;
    if (!needs_meet("(d)", (size_t)objc - 2, objv + 2))
        return error_shortage(interp);
    if (method == METHOD_ADD || method == METHOD_PUT)
        return objc < 3 ? builtin_wrong_arguments(interp, 2, objv, "?-option ...? data")
                        : put_words(data, (size_t)objc, objv, method == METHOD_ADD);
    if (method != METHOD_GET)
        return objc > 2 ? builtin_wrong_arguments(interp, 2, objv, NULL)
                        : run_simple_method(data, (Method)method);
    if (objc > 3)
        return builtin_wrong_arguments(interp, 2, objv, "?count?");
    return objc == 3 && number_get_int(interp, objv[2], &count) != TCL_OK ? TCL_ERROR
                                                                          : get_result(data, count);
}

static void free_counter(ClientData counter, Tcl_Interp *interp UNUSED)
{
    memory_free(counter);
}

/* Each interpreter numbers its streams from 1. */
static void name_stream(Tcl_Interp *interp, char *name, size_t size)
{
    static const char key[] = ASSOCIATED_OWN "::tcl::zlib";
    size_t *counter = Tcl_GetAssocData(interp, key, NULL);
    if (!counter) {
        counter = NEW(size_t);
        Tcl_SetAssocData(interp, key, free_counter, counter);
    }
    do
        snprintf(name, size, "%s::streamcmd_%zu", key, ++*counter);
    while (Tcl_FindCommand(interp, name, NULL, 0));
}

ZlibStream *zlib_stream_new(Tcl_Interp *interp, const FlateSetup *setup)
{
    Flate *flate = flate_open(interp, setup);
    if (!flate)
        return NULL;
    if (setup->format == TCL_ZLIB_FORMAT_RAW)
        flate->z.adler = adler32(0, NULL, 0); /* raw data has no checksum, so it stays at this */
    ZlibStream *stream = NEW(ZlibStream);
    *stream = (ZlibStream){.owner = registry_current()->id | (interp ? 0 : OWNER_LOOSE),
                           .flate = flate,
                           .interp = interp};
    if (!interp)
        return stream;
    char name[64];
    name_stream(interp, name, sizeof name);
    stream->command = command_create(interp, name, zlib_stream_command, stream, free_stream);
    if (stream->command)
        return stream;
    free_stream(stream);
    error_set(interp, NULL, "can't create command \"%s\"", name);
    return NULL;
}

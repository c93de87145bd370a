/* `zlib`. Its streams are in stream.c, and its channels in packages/zlib/flate_channel.c. */
#include "packages/zlib/zlib.h"

#include "interp/backtrace.h"
#include "interp/var.h"
#include "packages/families.h"
#include "value/bytes.h"
#include "value/choice.h"
#include "value/dict.h"

#define GZIP_USAGE "data ?-level level? ?-header header?"
#define GUNZIP_USAGE "data ?-headerVar varName?"
#define STREAM_USAGE "mode ?-option value...?"

enum { LEAST_BUFFER = 16, USUAL_READ_AHEAD = 4096, CHECKSUM_SLICE = 1 << 20 };

int zlib_convert(Tcl_Interp *interp, const FlateSetup *setup, Tcl_Obj *data, Tcl_Obj *header)
{
    Flate *flate = flate_expect_bytes(interp, data) ? flate_open(interp, setup) : NULL;
    if (!flate)
        return TCL_ERROR;
    Tcl_Obj *output = obj_hold(obj_new_empty());
    Text input = flate_bytes_of(data);
    int status = flate_append(flate, &input, output, SIZE_MAX, TCL_ZLIB_FINALIZE);
    if (status == Z_OK && !flate->is_finished)
        status = flate->z.total_out > 0 ? Z_DATA_ERROR : Z_STREAM_ERROR;
    int code = flate_check(interp, flate, status);
    if (code == TCL_OK && header && flate_reads_header(flate))
        dict_put(flate_describe_header(flate, header), obj_new_string("size"),
                 number_new_int((int64_t)flate->z.total_out));
    if (code == TCL_OK)
        result_set(interp, output);
    obj_release(output);
    flate_close(flate);
    return code;
}

int zlib_get_size(Tcl_Interp *interp, Tcl_Obj *word, const char *what, int least, int *size)
{
    if (number_get_int(interp, word, size) != TCL_OK)
        return TCL_ERROR;
    if (*size < least || *size > FLATE_BUFFER_LIMIT)
        return error_set(interp, "TCL VALUE BUFFERSIZE", "%s must be %d to %d", what, least,
                         FLATE_BUFFER_LIMIT);
    return TCL_OK;
}

/* A hint that is of no use here, since output grows as it must. */
static int check_buffer_size(Tcl_Interp *interp, Tcl_Obj *word)
{
    int size;
    return zlib_get_size(interp, word, "buffer size", LEAST_BUFFER, &size);
}

static int get_level(Tcl_Interp *interp, Tcl_Obj *word, int *level)
{
    if (number_get_int(interp, word, level) != TCL_OK)
        return TCL_ERROR;
    if (*level < TCL_ZLIB_COMPRESS_NONE || *level > TCL_ZLIB_COMPRESS_BEST)
        return error_set(interp, "TCL VALUE COMPRESSIONLEVEL", "level must be 0 to 9");
    return TCL_OK;
}

static int checksum(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[],
                    uLong (*update)(uLong, const Bytef *, uInt))
{
    int start = (int)update(0, NULL, 0);
    if (objc == 3 && number_get_int(interp, objv[2], &start) != TCL_OK)
        return TCL_ERROR;
    if (!flate_expect_bytes(interp, objv[1]))
        return TCL_ERROR;
    uLong sum = (uint32_t)start;
    Text data = flate_bytes_of(objv[1]);
    for (size_t at = 0; at < data.length && !interrupt_is_due_after(data.length - at);
         at += CHECKSUM_SLICE)
        sum = update(sum, (const Bytef *)data.bytes + at,
                     (uInt)size_min(data.length - at, CHECKSUM_SLICE));
    return result_set_int(interp, (int64_t)sum);
}

static int adler32_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return checksum(interp, objc, objv, adler32);
}

static int crc32_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return checksum(interp, objc, objv, crc32);
}

static FlateSetup setup_for(bool compresses, int format)
{
    return (FlateSetup){
        .compresses = compresses, .format = format, .level = TCL_ZLIB_COMPRESS_DEFAULT};
}

static int convert(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], FlateSetup setup)
{
    if (objc == 3 && (setup.compresses ? get_level(interp, objv[2], &setup.level)
                                       : check_buffer_size(interp, objv[2])) != TCL_OK)
        return TCL_ERROR;
    return zlib_convert(interp, &setup, objv[1], NULL);
}

static int compress_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return convert(interp, objc, objv, setup_for(true, TCL_ZLIB_FORMAT_ZLIB));
}

static int decompress_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return convert(interp, objc, objv, setup_for(false, TCL_ZLIB_FORMAT_ZLIB));
}

static int deflate_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return convert(interp, objc, objv, setup_for(true, TCL_ZLIB_FORMAT_RAW));
}

static int inflate_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return convert(interp, objc, objv, setup_for(false, TCL_ZLIB_FORMAT_RAW));
}

typedef struct Settings {
    FlateSetup setup;
    int read_ahead;
    Tcl_Obj *header_name;
} Settings;

static int apply_option(Tcl_Interp *interp, const char *option, Tcl_Obj *value, Settings *settings)
{
    FlateSetup *setup = &settings->setup;
    if (strcmp(option, "-level") == 0)
        return get_level(interp, value, &setup->level);
    if (strcmp(option, "-limit") == 0)
        return zlib_get_size(interp, value, "read ahead limit", 1, &settings->read_ahead);
    if (strcmp(option, "-buffersize") == 0)
        return check_buffer_size(interp, value);
    if (strcmp(option, "-header") == 0) {
        setup->header = value;
        return dict_get(interp, value) ? TCL_OK : TCL_ERROR;
    }
    if (strcmp(option, "-headerVar") == 0)
        settings->header_name = value;
    else if (setup->format == TCL_ZLIB_FORMAT_GZIP)
        return error_set(interp, "TCL ZIP BADOPT",
                         "a compression dictionary may not be set in the gzip format");
    else
        setup->dictionary = value;
    return TCL_OK;
}

static int read_options(Tcl_Interp *interp, size_t count, Tcl_Obj *const words[],
                        const char *const options[], Settings *settings)
{
    for (size_t i = 0; i < count; i += 2) {
        int row = choice_find(interp, words[i], options, "option");
        if (row < 0)
            return TCL_ERROR;
        if (i + 1 == count)
            return error_set(interp, "TCL ZIP NOVAL", "value missing for %s option", options[row]);
        if (apply_option(interp, options[row], words[i + 1], settings) != TCL_OK) {
            backtrace_add_note(interp, "(in %s option)", options[row]);
            return TCL_ERROR;
        }
    }
    return TCL_OK;
}

static const char *const gzip_options[] = {"-header", "-level", NULL};

static int gzip_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc % 2 != 0)
        return builtin_wrong_arguments(interp, 1, objv, GZIP_USAGE);
    Settings settings = {.setup = setup_for(true, TCL_ZLIB_FORMAT_GZIP)};
    if (read_options(interp, objc - 2, objv + 2, gzip_options, &settings) != TCL_OK)
        return TCL_ERROR;
    return zlib_convert(interp, &settings.setup, objv[1], NULL);
}

static int gunzip_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const options[] = {"-buffersize", "-headerVar", NULL};
    if (objc % 2 != 0)
        return builtin_wrong_arguments(interp, 1, objv, GUNZIP_USAGE);
    Settings settings = {.setup = setup_for(false, TCL_ZLIB_FORMAT_GZIP)};
    if (read_options(interp, objc - 2, objv + 2, options, &settings) != TCL_OK)
        return TCL_ERROR;
    if (!settings.header_name)
        return zlib_convert(interp, &settings.setup, objv[1], NULL);
    Tcl_Obj *header = obj_hold(dict_new());
    int code = zlib_convert(interp, &settings.setup, objv[1], header);
    if (code == TCL_OK) {
        Tcl_Obj *data = result_take(interp);
        code =
            var_write(interp, settings.header_name, header) ? result_set(interp, data) : TCL_ERROR;
        obj_release(data);
    }
    obj_release(header);
    return code;
}

typedef struct ZlibMode {
    const char *name;
    bool compresses;
    int format;
    const char *const *stream_options;
} ZlibMode;

static const ZlibMode *find_mode(Tcl_Interp *interp, Tcl_Obj *word)
{
    static const char *const compressing[] = {"-dictionary", "-level", NULL};
    static const char *const expanding[] = {"-dictionary", NULL}, *const none[] = {NULL};
    static const ZlibMode modes[] = {
        {"compress", true, TCL_ZLIB_FORMAT_ZLIB, compressing},
        {"decompress", false, TCL_ZLIB_FORMAT_ZLIB, expanding},
        {"deflate", true, TCL_ZLIB_FORMAT_RAW, compressing},
        {"gunzip", false, TCL_ZLIB_FORMAT_GZIP, none},
        {"gzip", true, TCL_ZLIB_FORMAT_GZIP, gzip_options},
        {"inflate", false, TCL_ZLIB_FORMAT_RAW, expanding},
        {0},
    };
    int row = choice_find_row(interp, word, &modes->name, sizeof *modes, "mode", 0);
    return row < 0 ? NULL : &modes[row];
}

static int stream_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc % 2 != 0)
        return builtin_wrong_arguments(interp, 1, objv, STREAM_USAGE);
    const ZlibMode *mode = find_mode(interp, objv[1]);
    if (!mode)
        return TCL_ERROR;
    Settings settings = {.setup = setup_for(mode->compresses, mode->format)};
    if (read_options(interp, objc - 2, objv + 2, mode->stream_options, &settings) != TCL_OK)
        return TCL_ERROR;
    Tcl_ZlibStream stream = zlib_stream_new(interp, &settings.setup);
    return stream ? result_set(interp, Tcl_ZlibStreamGetCommandName(stream)) : TCL_ERROR;
}

static int push_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const writing[] = {"-dictionary", "-header", "-level", NULL};
    static const char *const reading[] = {"-dictionary", "-header", "-level", "-limit", NULL};
    const ZlibMode *mode = find_mode(interp, objv[1]);
    int access;
    Tcl_Channel channel = mode ? Tcl_GetChannel(interp, obj_string(objv[2]), &access) : NULL;
    if (!channel)
        return TCL_ERROR;
    if (mode->compresses && !(access & TCL_WRITABLE))
        return error_set(interp, "TCL ZIP UNWRITABLE",
                         "compression may only be applied to writable channels");
    if (!mode->compresses && !(access & TCL_READABLE))
        return error_set(interp, "TCL ZIP UNREADABLE",
                         "decompression may only be applied to readable channels");
    Settings settings = {.setup = setup_for(mode->compresses, mode->format),
                         .read_ahead = USUAL_READ_AHEAD};
    if (read_options(interp, objc - 3, objv + 3, mode->compresses ? writing : reading, &settings) !=
        TCL_OK)
        return TCL_ERROR;
    Flate *flate = flate_open(interp, &settings.setup);
    if (!flate || flate_push(interp, channel, flate, (size_t)settings.read_ahead) != TCL_OK)
        return TCL_ERROR;
    return result_set(interp, objv[2]);
}

static const Builtin subcommands[] = {
    BUILTIN("adler32", adler32_command, 1, 2, PURE, "data ?startValue?"),
    BUILTIN("compress", compress_command, 1, 2, PURE, "data ?level?"),
    BUILTIN("crc32", crc32_command, 1, 2, PURE, "data ?startValue?"),
    BUILTIN("decompress", decompress_command, 1, 2, PURE, "data ?bufferSize?"),
    BUILTIN("deflate", deflate_command, 1, 2, PURE, "data ?level?"),
    BUILTIN("gunzip", gunzip_command, 1, 3, PURE, GUNZIP_USAGE),
    BUILTIN("gzip", gzip_command, 1, 5, PURE, GZIP_USAGE),
    BUILTIN("inflate", inflate_command, 1, 2, PURE, "data ?bufferSize?"),
    BUILTIN("push", push_command, 2, MANY, "tt(td)", "mode channel ?options...?"),
    BUILTIN("stream", stream_command, 1, MANY, "t(td)", STREAM_USAGE),
    {0},
};

static int zlib_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return builtin_dispatch(subcommands, "command", interp, objc, objv);
}

const Builtin zlib_commands[] = {
    BUILTIN("zlib", zlib_command, 1, MANY, PURE, "command arg ?...?"),
    {0},
};

/* Tcl 9's. */
const Builtin zlib_ensemble_commands[] = {ENSEMBLE("zlib", subcommands), {0}};

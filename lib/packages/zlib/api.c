/* The public functions for compression. A stream that has a command belongs to its interpreter. */
#include "packages/zlib/zlib.h"

#include "thread/ownership.h"
#include "value/dict.h"
#include "value/error.h"

static int check_setup(Tcl_Interp *interp, const FlateSetup *setup)
{
    int format = setup->format;
    if (format != TCL_ZLIB_FORMAT_RAW && format != TCL_ZLIB_FORMAT_ZLIB &&
        format != TCL_ZLIB_FORMAT_GZIP && (format != TCL_ZLIB_FORMAT_AUTO || setup->compresses))
        return error_set(interp, "TCL VALUE FORMAT", "bad format %d for %scompression", format,
                         setup->compresses ? "" : "de");
    if (setup->compresses &&
        (setup->level < TCL_ZLIB_COMPRESS_DEFAULT || setup->level > TCL_ZLIB_COMPRESS_BEST))
        return error_set(interp, "TCL VALUE COMPRESSIONLEVEL", "level must be -1 to 9");
    return TCL_OK;
}

static int check_unshared(Tcl_Interp *interp, const Tcl_Obj *obj, const char *what)
{
    return obj_is_shared(obj)
               ? error_set(interp, "TCL VALUE SHARED", "the value for the %s is shared", what)
               : TCL_OK;
}

/* For a dictionary that is to be given the gzip header. */
static int check_header(Tcl_Interp *interp, Tcl_Obj *header)
{
    return !header ||
                   (check_unshared(interp, header, "header") == TCL_OK && dict_get(interp, header))
               ? TCL_OK
               : TCL_ERROR;
}

int Tcl_ZlibDeflate(Tcl_Interp *interp, int format, Tcl_Obj *data, int level,
                    Tcl_Obj *gzipHeaderDictObj)
{
    if (REFUSED(interp) || !interp)
        return TCL_ERROR;
    FlateSetup setup = {
        .compresses = true, .format = format, .level = level, .header = gzipHeaderDictObj};
    return check_setup(interp, &setup) == TCL_OK ? zlib_convert(interp, &setup, data, NULL)
                                                 : TCL_ERROR;
}

int Tcl_ZlibInflate(Tcl_Interp *interp, int format, Tcl_Obj *data, int buffersize UNUSED,
                    Tcl_Obj *gzipHeaderDictObj)
{
    if (REFUSED(interp) || !interp)
        return TCL_ERROR;
    FlateSetup setup = {.format = format};
    if (check_setup(interp, &setup) != TCL_OK || check_header(interp, gzipHeaderDictObj) != TCL_OK)
        return TCL_ERROR;
    return zlib_convert(interp, &setup, data, gzipHeaderDictObj);
}

unsigned int Tcl_ZlibCRC32(unsigned int crc, const unsigned char *buf, int len)
{
    return (unsigned)crc32(crc, buf, len < 0 ? 0 : (uInt)len);
}

unsigned int Tcl_ZlibAdler32(unsigned int adler, const unsigned char *buf, int len)
{
    return (unsigned)adler32(adler, buf, len < 0 ? 0 : (uInt)len);
}

int Tcl_ZlibStreamInit(Tcl_Interp *interp, int mode, int format, int level, Tcl_Obj *dictObj,
                       Tcl_ZlibStream *zshandle)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    if (mode != TCL_ZLIB_STREAM_DEFLATE && mode != TCL_ZLIB_STREAM_INFLATE)
        return error_set(interp, "TCL VALUE MODE", "bad stream mode %d", mode);
    FlateSetup setup = {.compresses = mode == TCL_ZLIB_STREAM_DEFLATE,
                        .format = format,
                        .level = level,
                        .header = dictObj};
    if (check_setup(interp, &setup) != TCL_OK ||
        (!setup.compresses && check_header(interp, dictObj) != TCL_OK))
        return TCL_ERROR;
    ZlibStream *stream = zlib_stream_new(interp, &setup);
    if (!stream)
        return TCL_ERROR;
    if (flate_reads_header(stream->flate))
        obj_assign(&stream->header, dictObj);
    STRICT_CREATED(stream);
    if (zshandle)
        *zshandle = stream;
    return TCL_OK;
}

Tcl_Obj *Tcl_ZlibStreamGetCommandName(Tcl_ZlibStream zshandle)
{
    if (!zshandle->command)
        return NULL;
    Tcl_Obj *name = obj_new_empty();
    Tcl_GetCommandFullName(zshandle->interp, zshandle->command, name);
    return name;
}

int Tcl_ZlibStreamEof(Tcl_ZlibStream zshandle)
{
    return zlib_stream_is_at_end(zshandle);
}

int Tcl_ZlibStreamChecksum(Tcl_ZlibStream zshandle)
{
    return (int)zshandle->flate->z.adler;
}

int Tcl_ZlibStreamPut(Tcl_ZlibStream zshandle, Tcl_Obj *data, int flush)
{
    return zlib_stream_put(zshandle, flate_bytes_of(data), flush);
}

int Tcl_ZlibStreamGet(Tcl_ZlibStream zshandle, Tcl_Obj *data, int count)
{
    if (check_unshared(zshandle->interp, data, "output") != TCL_OK)
        return TCL_ERROR;
    return zlib_stream_get(zshandle, data, count < 0 ? SIZE_MAX : (size_t)count);
}

int Tcl_ZlibStreamClose(Tcl_ZlibStream zshandle)
{
    zlib_stream_close(zshandle);
    return TCL_OK;
}

int Tcl_ZlibStreamReset(Tcl_ZlibStream zshandle)
{
    zlib_stream_reset(zshandle);
    return TCL_OK;
}

void Tcl_ZlibStreamSetCompressionDictionary(Tcl_ZlibStream zhandle,
                                            Tcl_Obj *compressionDictionaryObj)
{
    Tcl_Obj *dictionary = compressionDictionaryObj ? compressionDictionaryObj : obj_new_empty();
    flate_set_dictionary(zhandle->flate, dictionary);
    obj_discard(dictionary);
}

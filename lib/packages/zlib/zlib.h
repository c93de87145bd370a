/* What the files of the `zlib` command share. */
#ifndef HEDDLE_PACKAGES_ZLIB_ZLIB_H
#define HEDDLE_PACKAGES_ZLIB_ZLIB_H

#include "packages/zlib/flate.h"

/* Compresses or decompresses all of a value into the result. `header`, unless it is NULL, is an
 * unshared dictionary that gets the description of a gzip header that was read. */
int zlib_convert(Tcl_Interp *interp, const FlateSetup *setup, Tcl_Obj *data, Tcl_Obj *header);

/* Data waits in its compressed form: after compression or before decompression. */
typedef struct Tcl_ZLibStream_ {
    uint64_t owner; /* thread/ownership.h */
    Flate *flate;
    Buffer waiting;
    size_t taken; /* from the front of `waiting` */
    Tcl_Interp *interp;
    Tcl_Command command;
    Tcl_Obj *header; /* a host's dictionary, held until it has been given the gzip header */
} ZlibStream;

/* A stream, with a command unless `interp` is NULL; or NULL with an error. */
ZlibStream *zlib_stream_new(Tcl_Interp *interp, const FlateSetup *setup);
Tcl_ObjCmdProc zlib_stream_command;
void zlib_stream_close(ZlibStream *stream);
void zlib_stream_reset(ZlibStream *stream);

/* These report errors to the stream's interpreter. The output is unshared, and is appended to. */
int zlib_stream_put(ZlibStream *stream, Text data, int flush);
int zlib_stream_get(ZlibStream *stream, Tcl_Obj *output, size_t most);

static inline bool zlib_stream_is_at_end(const ZlibStream *stream)
{
    return !stream->flate->compresses && stream->flate->is_finished;
}

/* Reads a buffer's size of at least `least`. `what` names it in the error. */
int zlib_get_size(Tcl_Interp *interp, Tcl_Obj *word, const char *what, int least, int *size);

#endif

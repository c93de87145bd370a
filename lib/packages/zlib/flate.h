/*
 * One compression or decompression in progress, over the zlib library. Its memory is checked, and
 * it works in slices so that it can be interrupted.
 *
 * A *status* is one of zlib's codes. Z_OK is the only good one, and Z_MEM_ERROR means that the
 * command is spoiled.
 */
#ifndef HEDDLE_PACKAGES_ZLIB_FLATE_H
#define HEDDLE_PACKAGES_ZLIB_FLATE_H

#define ZLIB_CONST
#include <zlib.h>

#include "value/obj.h"

typedef struct FlateSetup {
    bool compresses;
    int format;      /* TCL_ZLIB_FORMAT_* */
    int level;       /* from 0 to 9, or TCL_ZLIB_COMPRESS_DEFAULT */
    Tcl_Obj *header; /* describes the gzip header to write; or NULL */
    Tcl_Obj *dictionary;
} FlateSetup;

typedef struct Flate {
    z_stream z;
    char *tables; /* where a compressor's memory comes from */
    size_t tables_used;
    bool compresses;
    int format;
    size_t slice; /* of input */
    bool is_finished;
    bool dictionary_is_new;
    Buffer dictionary;
    gz_header header;
    Buffer name, comment;
} Flate;

/* NULL with an error. */
Flate *flate_open(Tcl_Interp *interp, const FlateSetup *setup);
void flate_close(Flate *flate);

/* Starts over, with the same header and dictionary. */
void flate_reset(Flate *flate);

/* It takes effect with the next data, or when the data asks for it. */
void flate_set_dictionary(Flate *flate, Tcl_Obj *dictionary);

/* Room for output. It shrinks from the front as it is filled. */
typedef struct Room {
    unsigned char *bytes;
    size_t size;
} Room;

/*
 * Consumes input until that is all dealt with, the room is full, or the data is finished. `flush`
 * is a TCL_ZLIB_* mode, for compression. Even a spoiled command gets one slice of work done.
 */
int flate_fill(Flate *flate, Text *input, Room *room, int flush);

/* The same, appending at most `most` bytes to an unshared value. */
int flate_append(Flate *flate, Text *input, Tcl_Obj *output, size_t most, int flush);

/* Returns TCL_OK for Z_OK, and otherwise raises the error. */
int flate_check(Tcl_Interp *interp, const Flate *flate, int status);

/* The error code for a bad status, as a new value. */
Tcl_Obj *flate_error_code(const Flate *flate, int status);

static inline bool flate_reads_header(const Flate *flate)
{
    return !flate->compresses && flate->format & (TCL_ZLIB_FORMAT_GZIP | TCL_ZLIB_FORMAT_AUTO);
}

/* Puts what has been read of the gzip header in an unshared dictionary, and returns that. */
Tcl_Obj *flate_describe_header(const Flate *flate, Tcl_Obj *dict);

/* A value's bytes; empty if the command is spoiled. */
Text flate_bytes_of(Tcl_Obj *obj);

/* False, with an error, if the language does not take a value for bytes. NULL passes. */
bool flate_expect_bytes(Tcl_Interp *interp, Tcl_Obj *obj);

/* Stacks a transformation on a channel, which takes over the Flate even on failure. */
int flate_push(Tcl_Interp *interp, Tcl_Channel channel, Flate *flate, size_t read_ahead);

enum { FLATE_BUFFER_LIMIT = 65536 }; /* the most that scripts may ask for as a buffer's size */

#endif

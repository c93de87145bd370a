/* Channels over files, devices and pipes, and the access modes of `open`. */
#ifndef HEDDLE_IO_DRIVER_FILE_H
#define HEDDLE_IO_DRIVER_FILE_H

#include <sys/types.h>

#include <tcl.h>

#include "platform/common.h"

typedef struct Access {
    int flags; /* for open(2) */
    bool starts_at_end, is_binary;
} Access;

/* Reads "r+", "RDWR CREAT" and the like. */
int file_channel_parse_access(Tcl_Interp *interp, const char *text, Access *access);

/* TCL_READABLE, TCL_WRITABLE or both. */
int file_channel_directions(Access access);

/* A new channel; or NULL, with errno and an error. */
Tcl_Channel file_channel_open(Tcl_Interp *interp, Tcl_Obj *path, Access access, int permissions);

/* As `file type` has it. */
const char *file_type_name(mode_t mode);

#endif

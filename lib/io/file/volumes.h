/* Volumes: the starts of names, such as //zipfs:/ or ftp://, that a file system takes for roots. */
#ifndef HEDDLE_IO_FILE_VOLUMES_H
#define HEDDLE_IO_FILE_VOLUMES_H

#include "value/obj.h"

/* A new list of all but the native one. */
Tcl_Obj *volumes_list(void);

/* The length of the volume that a name starts with, or zero. */
size_t volumes_match(Text path);

#endif

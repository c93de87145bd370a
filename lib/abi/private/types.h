/* What the rows of functions.h need besides the public types. */
#ifndef HEDDLE_ABI_PRIVATE_TYPES_H
#define HEDDLE_ABI_PRIVATE_TYPES_H

#include <arpa/inet.h>
#include <dirent.h>
#include <stdio.h>
#include <time.h>

#include <tclOO.h>

typedef struct dirent Tcl_DirEntry;
typedef void **TclHandle;
typedef enum TclPlatformType { TCL_PLATFORM_UNIX } TclPlatformType;

/* An answer of TclTraceDictPath, which points to no value. */
#define DICT_PATH_NON_EXISTENT ((Tcl_Obj *)1)

#endif

/* Finding programs. */
#ifndef HEDDLE_IO_FILE_EXECUTABLE_H
#define HEDDLE_IO_FILE_EXECUTABLE_H

#include "base/buffer.h"

/* Looks along a value of PATH, or NULL for none, and leaves what it finds in `path`. All is native.
 */
bool executable_find(Buffer *path, const char *program, const char *folders);

#endif

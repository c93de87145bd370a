/* Talking to the operating system: its strings, its errors, and waiting for it. */
#ifndef HEDDLE_IO_FILE_NATIVE_H
#define HEDDLE_IO_FILE_NATIVE_H

#include "value/obj.h"

/*
 * Append a name, an argument or the like, converted to or from the system's encoding. Whatever
 * bytes are decoded, encoding the result gives them back.
 */
void native_encode(Buffer *buffer, Text text);
void native_decode(Buffer *buffer, Text bytes);

/* The same for a program's input and output, which are converted as a channel would do it. */
void native_encode_data(Buffer *buffer, Text text);
void native_decode_data(Buffer *buffer, Text bytes);

/* A new value for a string that the system gave. */
Tcl_Obj *native_to_obj(const char *string);

/* Makes each CRLF and each lone CR a newline. */
void native_unify_line_ends(Buffer *text);

/* Whether a Tcl string has a NUL character, which would cut it short as a C string. */
bool native_has_nul(Text text);

/* Fails with the formatted text, a colon and the reason for errno, and with its POSIX code. */
COLD PRINTF_LIKE(2, 3) int native_fail(Tcl_Interp *interp, const char *format, ...);

/*
 * Appends all that a descriptor has to give. Returns 0 at the end of the input, an errno, or -1
 * with an error in the interpreter when that must stop. Async and limit handlers may run.
 */
int native_read_all(Tcl_Interp *interp, int fd, Buffer *buffer);

/* Appends the bytes of a regular file of at most a megabyte, such as a table. Runs nothing. */
bool native_read_small_file(const char *name, Buffer *buffer);

/* Writes every byte to a file that does not block. False with errno. */
bool native_write_all(int fd, Text bytes);

/* Makes a file named STEM_XXXXXXSUFFIX in a directory, or in the usual one if that is NULL.
 * Returns a descriptor and leaves the name in `name`; or -1 with errno. All names are native. */
int native_temporary_file(const char *directory, const char *stem, const char *suffix,
                          Buffer *name);

/* The same for a directory. */
bool native_temporary_directory(const char *directory, const char *stem, Buffer *name);

#endif

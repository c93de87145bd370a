/* Encodings in the manner of ISO 2022, where a sequence of bytes switches to another table. */
#ifndef HEDDLE_IO_ENCODING_ESCAPE_H
#define HEDDLE_IO_ENCODING_ESCAPE_H

#include "io/encoding/encoding.h"

/*
 * Publishes the encoding that a list describes: pairs of a table's name and its sequence, the
 * first being in force at either end of a text, or of "init" or "final" and what goes at that end.
 * NULL if the description is bad or the command is spoiled.
 */
Tcl_Encoding escape_publish(const char *name, Text description,
                            Tcl_Encoding (*load_table)(const char *name));

#endif

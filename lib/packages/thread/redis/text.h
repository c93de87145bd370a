/*
 * Tcl's strings as Redis's bytes, which are UTF-8.
 *
 * Other programs may store any bytes. In a value, those that are not UTF-8 are read as Latin-1. A
 * hash's field with such bytes is foreign, and needs a name that leads back to it alone. That is
 * its Latin-1 reading where possible, and otherwise has U+DC00 + b for each stray byte b.
 */
#ifndef HEDDLE_PACKAGES_THREAD_REDIS_TEXT_H
#define HEDDLE_PACKAGES_THREAD_REDIS_TEXT_H

#include "base/buffer.h"
#include "value/obj.h"

void redis_text_encode(Buffer *bytes, Text text);

/* A new value. */
Tcl_Obj *redis_text_decode(Text bytes);

bool redis_text_is_foreign(Text field);

/* A foreign field's name, as a new value. `taken` has the names of the fields that are UTF-8. */
Tcl_Obj *redis_text_name(Text field, const Tcl_HashTable *taken);

/* Whether this could be the name of a foreign field. If so, that replaces what the buffer has. */
bool redis_text_find_foreign(Buffer *field, Text name);

#endif

/*
 * Names in the zip file system. An *inner* name is relative to the root or to a mount point: its
 * parts are joined by single slashes, and none is . or .. or empty. It may have no parts.
 */
#ifndef HEDDLE_PACKAGES_ZIPFS_NAMES_H
#define HEDDLE_PACKAGES_ZIPFS_NAMES_H

#include "value/obj.h"

#define ZIP_ROOT "//zipfs:/"

/* Whether a path is under the root. If so, `rest` is what follows that. */
bool zip_name_is_rooted(Text path, Text *rest);

/* Adds a path's parts to the inner name that the buffer has from `floor` on, which .. cannot leave.
 */
void zip_name_add(Buffer *buffer, size_t floor, Text path);

/* Whether a name is a directory's own, or under it. If so, `rest` is relative to the directory. */
bool zip_name_is_within(Text name, Text directory, Text *rest);

Text zip_name_first_part(Text name);

/* An order in which all that is under a directory comes straight after it. */
int zip_name_compare(Text a, Text b);

/* The root and two inner names, joined in a new value. */
Tcl_Obj *zip_name_in_full(Text point, Text name);

#endif

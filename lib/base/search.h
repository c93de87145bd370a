/* Finding one run of bytes in another. Nothing is found if the needle is empty, or if interrupted.
 */
#ifndef HEDDLE_BASE_SEARCH_H
#define HEDDLE_BASE_SEARCH_H

#include "base/common.h"

/* With `is_utf8`, a match must start and end between characters, which broken text need not. */
const char *search_first(Text haystack, Text needle, bool is_utf8);
const char *search_last(Text haystack, Text needle, bool is_utf8);

/* Whether this place in the text, which may be its end, is not inside a character. */
bool search_is_boundary(Text text, const char *at);

#endif

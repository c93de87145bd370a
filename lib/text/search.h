/* Finding one text in another. Nothing is found if the needle is empty, or if interrupted. */
#ifndef HEDDLE_TEXT_SEARCH_H
#define HEDDLE_TEXT_SEARCH_H

#include "platform/common.h"

/*
 * These give the match, whose `bytes` is NULL if there is none. With `is_utf8` it is of whole
 * characters in either spelling (text/spelling.h), and so need not be as long as the needle.
 */
Text search_first(Text haystack, Text needle, bool is_utf8);
Text search_last(Text haystack, Text needle, bool is_utf8);

/* Whether this place in the text, which may be its end, is not inside a character. */
bool search_is_boundary(Text text, const char *at);

#endif

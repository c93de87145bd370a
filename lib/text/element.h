/* The syntax of list elements: how one is quoted, and how one is found in a list's string. */
#ifndef HEDDLE_TEXT_ELEMENT_H
#define HEDDLE_TEXT_ELEMENT_H

#include "base/buffer.h"

typedef enum Quoting {
    QUOTING_NONE,
    QUOTING_BRACES,
    QUOTING_ESCAPES,         /* a backslash before every special character */
    QUOTING_SPARING_ESCAPES, /* the same, but braces are balanced and stay as they are */
} Quoting;

/*
 * How Tcl quotes this element; if interrupted, a way that suits any. The first of a list must not
 * look like a comment.
 */
Quoting element_quoting(Text element, bool is_first);

/* The most bytes that element_write may write. */
static inline size_t element_room(Text element, Quoting quoting)
{
    return quoting <= QUOTING_BRACES ? element.length + 2 : 2 * element.length + 2;
}

size_t element_write(Text element, Quoting quoting, bool is_first, char *out);

/* Adds an element to the list that fills the buffer from `start` on. */
void element_add_from(Buffer *list, size_t start, Text element);

static inline void element_add(Buffer *list, Text element)
{
    element_add_from(list, 0, element);
}

/* Whether an element appended to this partial list needs a space: not if it opens a sublist. */
bool element_needs_space(Text list);

/* Whether an element appended to this partial list is the first of a list or sublist. */
bool element_is_first(Text list);

typedef enum ElementStatus {
    ELEMENT_FOUND,
    ELEMENT_END,
    ELEMENT_OPEN_BRACE,
    ELEMENT_OPEN_QUOTE,
    ELEMENT_AFTER_BRACE, /* something other than space follows the closing brace */
    ELEMENT_AFTER_QUOTE,
    ELEMENT_SPOILED,
} ElementStatus;

typedef struct Element {
    Text text;        /* without the enclosing braces or quotes */
    bool has_escapes; /* if so, its value is what element_unescape gives */
} Element;

/*
 * Takes the next element off the front of `rest`. After an error, `rest` starts at the unmatched
 * opener or at the text that follows the closer.
 */
ElementStatus element_next(Text *rest, Element *element);

/* Substitutes backslash sequences, in a pass (base/pass.h). Writes no more than the text's size. */
size_t element_unescape(Text text, char *out);

/* utf8_decode_escape, as the current language has it. */
size_t element_escape(const char *at, const char *end, uint32_t *code_point);

#endif

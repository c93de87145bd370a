/* Indices into lists and strings: 3, end, end-1, 1+2. */
#ifndef HEDDLE_VALUE_INDEX_H
#define HEDDLE_VALUE_INDEX_H

#include "value/number.h"

typedef struct Index {
    int64_t offset;
    bool is_from_end;
} Index;

/* Never converts a list or a dictionary, so the value that is being indexed may be the index too.
 */
int index_parse(Tcl_Interp *interp, Tcl_Obj *obj, Index *index);

/* The position among `count` items, which may lie outside them on either side. */
static inline int64_t index_position(Index index, size_t count)
{
    return index.is_from_end ? (int64_t)count - 1 + index.offset : index.offset;
}

static inline int index_get(Tcl_Interp *interp, Tcl_Obj *obj, size_t count, int64_t *position)
{
    Index index = {0};
    int code = index_parse(interp, obj, &index);
    *position = index_position(index, count);
    return code;
}

#endif

/* Indices into lists and strings: 3, end, end-1, 1+2. */
#ifndef HEDDLE_VALUE_INDEX_H
#define HEDDLE_VALUE_INDEX_H

#include "value/number.h"

/* Farther than any list or string reaches, and near enough that sums of positions cannot wrap. */
#define INDEX_FARTHEST (INT64_MAX / 2)

typedef struct Index {
    int64_t offset; /* within INDEX_FARTHEST of zero */
    bool is_from_end;
} Index;

/* Its representation is the offset. */
extern const Tcl_ObjType index_end_type;

int index_parse_slowly(Tcl_Interp *interp, Tcl_Obj *obj, Index *index);

/* Never converts a list or a dictionary, so the value being indexed may be the index too. */
ALWAYS_INLINE int index_parse(Tcl_Interp *interp, Tcl_Obj *obj, Index *index)
{
    bool is_from_end = obj->typePtr == &index_end_type;
    if (!is_from_end && (obj->typePtr != &int_type ||
                         obj->internalRep.wideValue != (int)obj->internalRep.wideValue))
        return index_parse_slowly(interp, obj, index);
    *index = (Index){obj->internalRep.wideValue, is_from_end};
    return TCL_OK;
}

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

/* The nearest position from zero to `limit`. */
static inline size_t index_clamp(int64_t position, size_t limit)
{
    return position < 0 ? 0 : size_min((size_t)position, limit);
}

/* Those of `total` items that lie from one index to another, both included. */
static inline int index_get_range(Tcl_Interp *interp, Tcl_Obj *const ends[2], size_t total,
                                  size_t *first, size_t *count)
{
    int64_t from, to;
    if (index_get(interp, ends[0], total, &from) != TCL_OK ||
        index_get(interp, ends[1], total, &to) != TCL_OK)
        return TCL_ERROR;
    *first = index_clamp(from, total);
    *count = size_max(index_clamp(to + 1, total), *first) - *first;
    return TCL_OK;
}

/* The two for a series, which may be longer than INDEX_FARTHEST. A position is -1 to `count`. */
int index_get_far(Tcl_Interp *interp, Tcl_Obj *obj, size_t count, int64_t *position);
int index_get_far_range(Tcl_Interp *interp, Tcl_Obj *const ends[2], size_t total, size_t *first,
                        size_t *count);

/* A new value for the index "end". */
Tcl_Obj *index_new_end(void);

/* Reads a number of items, which may be negative, with as many bits as the language allows. */
int index_get_count(Tcl_Interp *interp, Tcl_Obj *obj, int64_t *count);

/* Tcl 9's error for an index that names no item. */
COLD int index_out_of_range(Tcl_Interp *interp, Tcl_Obj *obj);

#endif

#include "value/choice.h"

#include "base/hooks.h"
#include "thread/ownership.h"
#include "value/error.h"

/* The representation is the table, then the stride and the row's number packed into one word. */
enum { ROW_BITS = 32 };

/* Only a table that a script has made is this long. */
enum { MANY_ROWS = 256 };

static const Tcl_ObjType choice_type;

static const char *name_at(const char *const *table, size_t stride, size_t row)
{
    return *(const char *const *)((const char *)table + row * stride);
}

const char *choice_full_name(const Tcl_Obj *word)
{
    if (word->typePtr != &choice_type)
        return NULL;
    unsigned long packed = word->internalRep.ptrAndLongRep.value;
    return name_at(word->internalRep.ptrAndLongRep.ptr, packed >> ROW_BITS, (uint32_t)packed);
}

static void update_string(Tcl_Obj *word)
{
    obj_put_text(word, text_of(choice_full_name(word)));
}

static const Tcl_ObjType choice_type = {"index", NULL, NULL, update_string, NULL};

static void add_choices(Buffer *message, const char *const *table, size_t stride)
{
    size_t count = 0, listed = 0;
    for (size_t row = 0; name_at(table, stride, row); row++)
        count += *name_at(table, stride, row) != '\0';
    buffer_add_string(message, count ? "must be " : "no valid options");
    for (size_t row = 0; listed < count && !message->failed; row++) {
        if (*name_at(table, stride, row) == '\0')
            continue;
        if (listed++ > 0)
            buffer_add_string(message, listed < count ? ", " : count > 2 ? ", or " : " or ");
        buffer_add_string(message, name_at(table, stride, row));
    }
}

static void report(Tcl_Interp *interp, Text word, const char *const *table, size_t stride,
                   const char *what, bool is_ambiguous)
{
    Buffer message = {0};
    buffer_format(&message, "%s %s \"%s\": ", is_ambiguous ? "ambiguous" : "bad", what, word.bytes);
    add_choices(&message, table, stride);
    error_set_code(interp, "TCL", "LOOKUP", "INDEX", what, word.bytes, (char *)NULL);
    hooks.set_result(interp, obj_from_buffer(&message));
}

static void remember(Tcl_Obj *word, const char *const *table, size_t stride, size_t row)
{
    word->typePtr = &choice_type;
    word->internalRep.ptrAndLongRep.ptr = (void *)table;
    word->internalRep.ptrAndLongRep.value = stride << ROW_BITS | row;
}

int choice_find_row(Tcl_Interp *interp, Tcl_Obj *word, const char *const *table, size_t stride,
                    const char *what, int flags)
{
    if (word->typePtr == &choice_type && word->internalRep.ptrAndLongRep.ptr == table &&
        word->internalRep.ptrAndLongRep.value >> ROW_BITS == stride)
        return (int)(uint32_t)word->internalRep.ptrAndLongRep.value;

    Text text = obj_text(word);
    size_t found = 0, matches = 0;
    bool is_exact = false;
    for (size_t row = 0; !is_exact && name_at(table, stride, row); row++) {
        const char *name = name_at(table, stride, row);
        if (interrupt_is_due_after(text.length) && row >= MANY_ROWS)
            return -1;
        if ((text.length > 0 && name[0] != text.bytes[0]) ||
            strncmp(name, text.bytes, text.length) != 0)
            continue;
        if (strlen(name) < text.length)
            continue; /* the word has a zero byte */
        is_exact = name[text.length] == '\0';
        found = row;
        matches++;
    }
    if (!word->bytes || (!is_exact && (flags & TCL_EXACT || matches != 1 || text.length == 0))) {
        if (interp)
            report(interp, text, table, stride, what, matches > 1 && !(flags & TCL_EXACT));
        return -1;
    }
    /* Any other representation may be in use by the caller, through another argument. */
    if (!word->typePtr || !word->typePtr->freeIntRepProc)
        remember(word, table, stride, found);
    return (int)found;
}

int Tcl_GetIndexFromObjStruct(Tcl_Interp *interp, Tcl_Obj *objPtr, const void *tablePtr, int offset,
                              const char *msg, int flags, int *indexPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    size_t stride = size_max((size_t)offset, sizeof(char *));
    int row = choice_find_row(interp, objPtr, tablePtr, stride, msg, flags);
    if (row < 0)
        return TCL_ERROR;
    if (objPtr->typePtr != &choice_type) {
        obj_set_type(objPtr, NULL);
        remember(objPtr, tablePtr, stride, (size_t)row);
    }
    *indexPtr = row;
    return TCL_OK;
}

int Tcl_GetIndexFromObj(Tcl_Interp *interp, Tcl_Obj *objPtr, const char *const *tablePtr,
                        const char *msg, int flags, int *indexPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    return Tcl_GetIndexFromObjStruct(interp, objPtr, tablePtr, sizeof(char *), msg, flags,
                                     indexPtr);
}

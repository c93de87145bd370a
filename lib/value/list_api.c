/* The public functions for lists, as values and as strings. */
#include "base/pass.h"
#include "thread/ownership.h"
#include "thread/strict.h"
#include "value/chars.h"
#include "value/error.h"
#include "value/list.h"
#include "value/setter.h"

static size_t count_of(int objc, Tcl_Obj *const objv[])
{
    return objv && objc > 0 ? (size_t)objc : 0;
}

Tcl_Obj *Tcl_NewListObj(int objc, Tcl_Obj *const objv[])
{
    return objc > 0 ? list_new(count_of(objc, objv), objv) : obj_new_empty();
}

Tcl_Obj *Tcl_DbNewListObj(int objc, Tcl_Obj *const *objv, const char *file UNUSED, int line UNUSED)
{
    return Tcl_NewListObj(objc, objv);
}

void Tcl_SetListObj(Tcl_Obj *objPtr, int objc, Tcl_Obj *const objv[])
{
    setter_check(objPtr, __func__);
    if (objc > 0)
        setter_replace(objPtr, Tcl_NewListObj(objc, objv), __func__);
    else
        Tcl_SetStringObj(objPtr, "", 0);
}

/* As in stock Tcl, the empty string is a list as it stands, and keeps whatever type it has. */
static bool is_plainly_empty(const Tcl_Obj *obj)
{
    return obj->bytes == shared_empty.bytes && obj->typePtr != &list_type;
}

static List *convert(Tcl_Interp *interp, Tcl_Obj *obj)
{
    bool is_list = obj->typePtr == &list_type || list_type.setFromAnyProc(interp, obj) == TCL_OK;
    return is_list ? list_of(obj) : NULL;
}

static List *read_list(Tcl_Interp *interp, Tcl_Obj *obj)
{
    static const List no_items;
    List *list = is_plainly_empty(obj) ? (List *)&no_items : convert(interp, obj);
    if (list && unlikely(list->sharing != LIST_ALONE))
        list_show_sharing(list);
    return list;
}

int Tcl_ListObjGetElements(Tcl_Interp *interp, Tcl_Obj *listPtr, int *objcPtr, Tcl_Obj ***objvPtr)
{
    List *list = REFUSED(interp) ? NULL : read_list(interp, listPtr);
    if (!list)
        return TCL_ERROR;
    *objcPtr = (int)list->count;
    *objvPtr = listPtr->typePtr == &list_type ? list->items : NULL;
    return TCL_OK;
}

int Tcl_ListObjLength(Tcl_Interp *interp, Tcl_Obj *listPtr, int *lengthPtr)
{
    const List *list = REFUSED(interp) ? NULL : read_list(interp, listPtr);
    if (!list)
        return TCL_ERROR;
    *lengthPtr = (int)list->count;
    return TCL_OK;
}

int Tcl_ListObjIndex(Tcl_Interp *interp, Tcl_Obj *listPtr, int index, Tcl_Obj **objPtrPtr)
{
    const List *list = REFUSED(interp) ? NULL : read_list(interp, listPtr);
    if (!list)
        return TCL_ERROR;
    *objPtrPtr = (size_t)index < list->count ? list->items[index] : NULL;
    return TCL_OK;
}

int Tcl_ListObjAppendElement(Tcl_Interp *interp, Tcl_Obj *listPtr, Tcl_Obj *objPtr)
{
    if (REFUSED(interp)) {
        obj_discard(objPtr);
        return TCL_ERROR;
    }
    setter_check(listPtr, __func__);
    if (!convert(interp, listPtr))
        return TCL_ERROR;
    return list_append(listPtr, objPtr) ? TCL_OK : error_shortage(interp);
}

int Tcl_ListObjAppendList(Tcl_Interp *interp, Tcl_Obj *listPtr, Tcl_Obj *elemListPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    setter_check(listPtr, __func__);
    const List *more = read_list(interp, elemListPtr);
    return more ? Tcl_ListObjReplace(interp, listPtr, INT_MAX, 0, (int)more->count, more->items)
                : TCL_ERROR;
}

int Tcl_ListObjReplace(Tcl_Interp *interp, Tcl_Obj *listPtr, int first, int count, int objc,
                       Tcl_Obj *const objv[])
{
    if (REFUSED(interp)) {
        list_discard_items(count_of(objc, objv), objv);
        return TCL_ERROR;
    }
    setter_check(listPtr, __func__);
    if (is_plainly_empty(listPtr) && count_of(objc, objv) == 0)
        return TCL_OK;
    const List *list = convert(interp, listPtr);
    if (!list)
        return TCL_ERROR;
    size_t start = first < 0 ? 0 : size_min((size_t)first, list->count);
    size_t removed = count < 0 ? 0 : size_min((size_t)count, list->count - start);
    return list_splice(listPtr, start, removed, count_of(objc, objv), objv)
               ? TCL_OK
               : error_shortage(interp);
}

/* A copy that the caller frees with Tcl_Free. */
static char *hand_out(Text text)
{
    return memcpy(Tcl_Alloc((unsigned)text.length + 1), text.bytes, text.length + 1);
}

char *Tcl_Concat(int argc, const char *const *argv)
{
    Tcl_Obj *words = list_new(0, NULL);
    for (int i = 0; i < argc; i++)
        list_append(words, obj_new_string(argv[i]));
    Tcl_Obj *joined = obj_hold(chars_concat(list_of(words)->count, list_of(words)->items));
    char *copy = hand_out(obj_text(joined));
    obj_release(joined);
    obj_free(words);
    return copy;
}

char *Tcl_Merge(int argc, const char *const *argv)
{
    Buffer list = {0};
    for (int i = 0; i < argc; i++)
        element_add(&list, text_of(argv[i]));
    char *copy = hand_out(buffer_text(&list));
    buffer_free(&list);
    return copy;
}

/* The strings follow their pointers in one block. Each is no longer than it was in the list. */
int Tcl_SplitList(Tcl_Interp *interp, const char *listStr, int *argcPtr, const char ***argvPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Text list = text_of(listStr), rest = list;
    Element element;
    size_t count = 0;
    for (ElementStatus status; (status = element_next(&rest, &element)) != ELEMENT_END; count++)
        if (status != ELEMENT_FOUND)
            return list_syntax_error(interp, status, rest, false);

    size_t size = (count + 1) * sizeof(char *) + list.length + 1;
    const char **argv = size <= UINT_MAX ? (const char **)Tcl_AttemptAlloc((unsigned)size) : NULL;
    if (!argv)
        return error_set(interp, "TCL MEMORY", "not enough memory");
    char *out = (char *)(argv + count + 1);
    for (size_t i = 0; element_next(&list, &element) == ELEMENT_FOUND; i++) {
        argv[i] = out;
        if (element.has_escapes)
            out += element_unescape(element.text, out);
        else
            out = mempcpy(out, element.text.bytes, element.text.length);
        *out++ = '\0';
    }
    if (pass_is_void((size_t)(text_end(list) - listStr))) {
        Tcl_Free((char *)argv);
        return error_shortage(interp);
    }
    argv[count] = NULL;
    *argcPtr = (int)count;
    *argvPtr = argv;
    return TCL_OK;
}

/* The room suffices for whichever flags the caller adds, and the conversion looks for itself. */
int Tcl_ScanCountedElement(const char *src, int length, int *flagPtr)
{
    Text element = text_from_api(src, length);
    bool stays_plain =
        element.length <= WORK_BETWEEN_LOOKS && element_quoting(element, true) == QUOTING_NONE;
    Quoting widest = stays_plain ? QUOTING_NONE : QUOTING_ESCAPES;
    *flagPtr = 0;
    return (int)size_min(element_room(element, widest) + 1, LENGTH_LIMIT);
}

int Tcl_ScanElement(const char *src, int *flagPtr)
{
    return Tcl_ScanCountedElement(src, -1, flagPtr);
}

int Tcl_ConvertCountedElement(const char *src, int length, char *dst, int flags)
{
    Text element = text_from_api(src, length);
    bool is_first = !(flags & TCL_DONT_QUOTE_HASH);
    /* A leading # sways the choice of quoting even where it needs none itself. */
    bool is_plain = element_quoting(element, false) == QUOTING_NONE;
    Quoting quoting = element_quoting(element, is_first || !is_plain);
    if (flags & TCL_DONT_USE_BRACES && !is_plain)
        quoting = QUOTING_ESCAPES;
    size_t written = element_write(element, quoting, is_first, dst);
    dst[written] = '\0';
    return (int)written;
}

int Tcl_ConvertElement(const char *src, char *dst, int flags)
{
    return Tcl_ConvertCountedElement(src, -1, dst, flags);
}

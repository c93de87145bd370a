/* The private functions for strings, lists and dictionaries. */
#include "abi/private/api.h"

#include "interp/result.h"
#include "text/glob.h"
#include "value/dict.h"
#include "value/error.h"
#include "value/index.h"
#include "value/list.h"

/* Strings */

/* A NUL takes two bytes in a Tcl string, and comes before every other character. */
static int ordering_byte(const char *at)
{
    return (unsigned char)at[0] == 0xC0 && (unsigned char)at[1] == 0x80 ? 0 : (unsigned char)*at;
}

int TclpUtfNcmp2(const char *s1, const char *s2, unsigned long n)
{
    for (size_t i = 0; i < n; i++)
        if (s1[i] != s2[i])
            return ordering_byte(s1 + i) - ordering_byte(s2 + i);
    return 0;
}

int TclUniCharMatch(const Tcl_UniChar *string, int strLen, const Tcl_UniChar *pattern, int ptnLen,
                    int flags)
{
    Tcl_Obj *subject = Tcl_NewUnicodeObj(string, strLen);
    Tcl_Obj *glob = Tcl_NewUnicodeObj(pattern, ptnLen);
    bool matches = glob_match(obj_text(glob), obj_text(subject), flags & TCL_MATCH_NOCASE);
    obj_discard(subject);
    obj_discard(glob);
    return matches;
}

int TclObjCommandComplete(Tcl_Obj *cmdPtr)
{
    return Tcl_CommandComplete(obj_string(cmdPtr));
}

int TclObjBeingDeleted(Tcl_Obj *objPtr)
{
    return objPtr->length == -1;
}

/* Lists */

int TclGetIntForIndex(Tcl_Interp *interp, Tcl_Obj *objPtr, int endValue, int *indexPtr)
{
    Index index;
    if (REFUSED(interp) || index_parse(interp, objPtr, &index) != TCL_OK)
        return TCL_ERROR;
    int64_t sum = index.offset + (index.is_from_end ? endValue : 0);
    /* A sum that an int cannot hold wraps, as in stock Tcl 8.6. */
    bool saturates = sum != (int)sum && interp_follows(interp, RULE_WIDE_INDICES);
    *indexPtr = !saturates ? (int)sum : sum < 0 ? INT_MIN : INT_MAX;
    return TCL_OK;
}

int TclFindElement(Tcl_Interp *interp, const char *listStr, int listLength, const char **elementPtr,
                   const char **nextPtr, int *sizePtr, int *literalPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Text rest = text_from_api(listStr, listLength);
    const char *end = text_end(rest);
    Element element;
    ElementStatus status = element_next(&rest, &element);
    if (status == ELEMENT_END)
        element = (Element){.text = {end, 0}};
    else if (status != ELEMENT_FOUND)
        return list_syntax_error(interp, status, rest, false);

    const char *next = status == ELEMENT_END ? end : rest.bytes;
    while (next < end && ascii_is_space(*next))
        next++;
    *elementPtr = element.text.bytes;
    *nextPtr = next;
    if (sizePtr)
        *sizePtr = (int)element.text.length;
    if (literalPtr)
        *literalPtr = !element.has_escapes;
    return TCL_OK;
}

int TclCopyAndCollapse(int count, const char *src, char *dst)
{
    size_t length = element_unescape(text_from_api(src, count), dst);
    dst[length] = '\0';
    return (int)length;
}

int TclNeedSpace(const char *start, const char *end)
{
    return element_needs_space(text_between(start, end));
}

int TclListObjSetElement(Tcl_Interp *interp, Tcl_Obj *listPtr, int index, Tcl_Obj *valuePtr)
{
    int count;
    if (REFUSED(interp) || Tcl_ListObjLength(interp, listPtr, &count) != TCL_OK)
        return TCL_ERROR;
    if (index < 0 || index >= count)
        return error_set(interp, "TCL OPERATION LSET BADINDEX", "list index out of range");
    return Tcl_ListObjReplace(interp, listPtr, index, 1, 1, &valuePtr);
}

/* Dictionaries */

/* The flags of TclTraceDictPath. With none, it only reads. */
enum { PATH_UPDATE = 1 << 0, PATH_EXISTS = 1 << 1, PATH_CREATE = 1 << 2 };

/* Whether the path goes through dictionaries until it comes to a key that is not there. */
static bool lacks_key(Tcl_Obj *obj, size_t count, Tcl_Obj *const keys[])
{
    for (size_t i = 0; i < count && dict_get(NULL, obj); i++) {
        obj = dict_find(dict_of(obj), keys[i]);
        if (!obj)
            return true;
    }
    return false;
}

static Tcl_Obj *follow_path(Tcl_Interp *interp, Tcl_Obj *root, size_t count, Tcl_Obj *const keys[],
                            int flags)
{
    if (flags & PATH_EXISTS && lacks_key(root, count, keys))
        return DICT_PATH_NON_EXISTENT; // NOLINT(performance-no-int-to-ptr)
    if (flags & PATH_UPDATE)
        return dict_descend_for_change(interp, root, count, keys, flags & PATH_CREATE);
    Tcl_Obj *found = dict_descend(interp, root, count, keys);
    return found && dict_get(interp, found) ? found : NULL;
}

Tcl_Obj *TclTraceDictPath(Tcl_Interp *interp, Tcl_Obj *rootPtr, int keyc, Tcl_Obj *const keyv[],
                          int flags)
{
    if (REFUSED(interp))
        return NULL;
    Tcl_Obj *found = follow_path(interp, rootPtr, keyc > 0 ? (size_t)keyc : 0, keyv, flags);
    return error_if_spoiled(interp) == TCL_OK ? found : NULL;
}

/* The public functions for dictionaries. */
#include "thread/ownership.h"
#include "thread/strict.h"
#include "value/dict.h"
#include "value/error.h"
#include "value/list.h"
#include "value/setter.h"

Tcl_Obj *Tcl_NewDictObj(void)
{
    return dict_new();
}

Tcl_Obj *Tcl_DbNewDictObj(const char *file UNUSED, int line UNUSED)
{
    return dict_new();
}

int Tcl_DictObjGet(Tcl_Interp *interp, Tcl_Obj *dictPtr, Tcl_Obj *keyPtr, Tcl_Obj **valuePtrPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    const Dict *dict = dict_get(interp, dictPtr);
    *valuePtrPtr = dict ? dict_find(dict, keyPtr) : NULL;
    return dict ? TCL_OK : TCL_ERROR;
}

int Tcl_DictObjSize(Tcl_Interp *interp, Tcl_Obj *dictPtr, int *sizePtr)
{
    const Dict *dict = REFUSED(interp) ? NULL : dict_get(interp, dictPtr);
    if (!dict)
        return TCL_ERROR;
    *sizePtr = (int)dict->count;
    return TCL_OK;
}

/*
 * Callers go on using a key that they never held. So such a key is not freed when the dictionary
 * has its equal already. Stock Tcl leaks it then; here it takes that one's place.
 */
static int put(Tcl_Interp *interp, Tcl_Obj *dict, Tcl_Obj *key, Tcl_Obj *value)
{
    bool is_stored = dict_put(dict, obj_hold(key), value);
    if (is_stored && !obj_is_shared(key))
        obj_assign(&dict_find_entry(dict_of(dict), key)->key, key);
    obj_release(key);
    return is_stored ? TCL_OK : error_shortage(interp);
}

int Tcl_DictObjPut(Tcl_Interp *interp, Tcl_Obj *dictPtr, Tcl_Obj *keyPtr, Tcl_Obj *valuePtr)
{
    if (REFUSED(interp)) {
        obj_discard(keyPtr == valuePtr ? NULL : keyPtr);
        obj_discard(valuePtr);
        return TCL_ERROR;
    }
    setter_check(dictPtr, __func__);
    return dict_get(interp, dictPtr) ? put(interp, dictPtr, keyPtr, valuePtr) : TCL_ERROR;
}

int Tcl_DictObjRemove(Tcl_Interp *interp, Tcl_Obj *dictPtr, Tcl_Obj *keyPtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    setter_check(dictPtr, __func__);
    const Dict *dict = dict_get(interp, dictPtr);
    if (!dict)
        return TCL_ERROR;
    return !dict_find(dict, keyPtr) || dict_remove(dictPtr, keyPtr) ? TCL_OK
                                                                    : error_shortage(interp);
}

static Tcl_Obj *open_parent(Tcl_Interp *interp, Tcl_Obj *dict, int keyc, Tcl_Obj *const *keyv,
                            bool creates, const char *function)
{
    setter_check(dict, function);
    if (keyc < 1)
        Tcl_Panic("%s called with empty key list", function);
    return dict_descend_for_change(interp, dict, (size_t)keyc - 1, keyv, creates);
}

int Tcl_DictObjPutKeyList(Tcl_Interp *interp, Tcl_Obj *dictPtr, int keyc, Tcl_Obj *const *keyv,
                          Tcl_Obj *valuePtr)
{
    if (REFUSED(interp)) {
        obj_discard(valuePtr);
        return TCL_ERROR;
    }
    Tcl_Obj *parent = open_parent(interp, dictPtr, keyc, keyv, true, __func__);
    return parent ? put(interp, parent, keyv[keyc - 1], valuePtr) : TCL_ERROR;
}

int Tcl_DictObjRemoveKeyList(Tcl_Interp *interp, Tcl_Obj *dictPtr, int keyc, Tcl_Obj *const *keyv)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Tcl_Obj *parent = open_parent(interp, dictPtr, keyc, keyv, false, __func__);
    if (!parent)
        return TCL_ERROR;
    return dict_remove(parent, keyv[keyc - 1]) ? TCL_OK : error_shortage(interp);
}

/* A search holds the Dict until it is done, so it does not see what changes meanwhile. */
int Tcl_DictObjFirst(Tcl_Interp *interp, Tcl_Obj *dictPtr, Tcl_DictSearch *searchPtr,
                     Tcl_Obj **keyPtrPtr, Tcl_Obj **valuePtrPtr, int *donePtr)
{
    Dict *dict = REFUSED(interp) ? NULL : dict_get(interp, dictPtr);
    if (!dict)
        return TCL_ERROR;
    *searchPtr =
        (Tcl_DictSearch){.next = dict->entries,
                         .epoch = (int)(uint32_t)registry_current()->id, /* for embed/handles.h */
                         .dictionaryPtr = dict_hold(dict)};
    Tcl_DictObjNext(searchPtr, keyPtrPtr, valuePtrPtr, donePtr);
    return TCL_OK;
}

void Tcl_DictObjNext(Tcl_DictSearch *searchPtr, Tcl_Obj **keyPtrPtr, Tcl_Obj **valuePtrPtr,
                     int *donePtr)
{
    const Dict *dict = searchPtr->dictionaryPtr;
    for (DictEntry *entry = searchPtr->next; dict && entry < dict->entries + dict->used; entry++) {
        if (!entry->key)
            continue;
        searchPtr->next = entry + 1;
        if (keyPtrPtr)
            *keyPtrPtr = entry->key;
        if (valuePtrPtr)
            *valuePtrPtr = entry->value;
        *donePtr = 0;
        return;
    }
    Tcl_DictObjDone(searchPtr);
    *donePtr = 1;
}

void Tcl_DictObjDone(Tcl_DictSearch *searchPtr)
{
    if (searchPtr->dictionaryPtr)
        dict_release(searchPtr->dictionaryPtr);
    searchPtr->dictionaryPtr = NULL;
}

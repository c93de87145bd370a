/* Steps for dictionaries. A search may stay open over other steps. */
#include "player.h"

static struct {
    Tcl_DictSearch search;
    Tcl_Obj *dict; /* held, so that it counts as shared and is not changed */
} walk;

/* Held, so that it may be released after the call whatever that did. Most are keys that exist. */
static Tcl_Obj *any_key(const Tcl_Obj *container)
{
    static const char *const keys[] = {"a", "b", "c", "key"};
    Tcl_Obj *key = one_in(3) ? value_other_than(container) : Tcl_NewStringObj(ONE_OF(keys), -1);
    Tcl_IncrRefCount(key);
    return key;
}

static void release_keys(int count, Tcl_Obj *keys[])
{
    for (int i = 0; i < count; i++) {
        see_int(keys[i]->refCount);
        Tcl_DecrRefCount(keys[i]);
    }
}

static int any_path(Tcl_Obj *keys[3], const Tcl_Obj *container)
{
    int count = 1 + below(3);
    for (int i = 0; i < count; i++)
        keys[i] = any_key(container);
    return count;
}

STEP(Tcl_DictObjPut)
{
    Tcl_Interp *used = interp_or_null();
    Tcl_Obj *dict = unshared_value(), *key = any_key(dict);
    see_code(used, Tcl_DictObjPut(used, dict, key, value_to_store(dict)));
    release_keys(1, &key);
}

STEP(put_under_new_key)
{
    static const char *const keys[] = {"a", "b"};
    Tcl_Obj *dict = unshared_value(), *key = Tcl_NewStringObj(ONE_OF(keys), -1);
    if (allows("key-is-not-leaked"))
        Tcl_DictObjRemove(NULL, dict, key);
    see_code(NULL, Tcl_DictObjPut(NULL, dict, key, value_to_store(dict)));
    see_value(key);
}

/* Makes a path that later steps find, through a dictionary that is shared. */
STEP(nest_dictionary)
{
    Tcl_Obj *outer = Tcl_NewDictObj(), *key = any_key(NULL);
    Tcl_DictObjPut(NULL, outer, key, any_value());
    release_keys(1, &key);
    keep(outer);
}

STEP(Tcl_DictObjGet)
{
    Tcl_Interp *used = interp_or_null();
    Tcl_Obj *dict = any_value(), *key = any_key(NULL), *value = dict;
    see_code(used, Tcl_DictObjGet(used, dict, key, &value));
    keep(value);
    release_keys(1, &key);
}

STEP(Tcl_DictObjRemove)
{
    Tcl_Interp *used = interp_or_null();
    Tcl_Obj *dict = unshared_value(), *key = any_key(dict);
    see_code(used, Tcl_DictObjRemove(used, dict, key));
    release_keys(1, &key);
}

STEP(Tcl_DictObjSize)
{
    int size = -1;
    Tcl_Interp *used = interp_or_null();
    see_code(used, Tcl_DictObjSize(used, any_value(), &size));
    see_int(size);
}

STEP(Tcl_DictObjPutKeyList)
{
    Tcl_Interp *used = interp_or_null();
    Tcl_Obj *keys[3], *dict = unshared_value();
    int count = any_path(keys, dict);
    see_code(used, Tcl_DictObjPutKeyList(used, dict, count, keys, value_to_store(dict)));
    release_keys(count, keys);
}

STEP(Tcl_DictObjRemoveKeyList)
{
    Tcl_Interp *used = interp_or_null();
    Tcl_Obj *keys[3], *dict = unshared_value();
    int count = any_path(keys, dict);
    if (!see_code(used, Tcl_DictObjRemoveKeyList(used, dict, count, keys)) &&
        allows("failed-path-copies-nothing"))
        Tcl_SetStringObj(dict, "", 0);
    release_keys(count, keys);
}

static void end_walk(void)
{
    if (!walk.dict)
        return;
    Tcl_DictObjDone(&walk.search);
    Tcl_DecrRefCount(walk.dict);
    walk.dict = NULL;
}

static void see_entry(Tcl_Obj *key, Tcl_Obj *value, int done)
{
    see_int(done);
    see_value(key);
    see_value(value);
}

STEP(Tcl_DictObjFirst)
{
    int done = -1;
    end_walk();
    Tcl_Interp *used = interp_or_null();
    Tcl_Obj *dict = any_value(), *key = NULL, *value = NULL;
    Tcl_Obj **key_place = one_in(4) ? NULL : &key, **value_place = one_in(4) ? NULL : &value;
    if (see_code(used, Tcl_DictObjFirst(used, dict, &walk.search, key_place, value_place, &done))) {
        walk.dict = dict;
        Tcl_IncrRefCount(dict);
    }
    see_entry(key, value, done);
}

STEP(Tcl_DictObjNext)
{
    int done = -1;
    Tcl_Obj *key = NULL, *value = NULL;
    Tcl_Obj **key_place = one_in(4) ? NULL : &key, **value_place = one_in(4) ? NULL : &value;
    if (walk.dict)
        Tcl_DictObjNext(&walk.search, key_place, value_place, &done);
    see_entry(key, value, done);
}

STEP(Tcl_DictObjDone)
{
    end_walk();
}

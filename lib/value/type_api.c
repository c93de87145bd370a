/* The public functions that find types by name, and hash tables whose keys are values. */
#include "base/door.h"
#include "base/hash.h"
#include "base/keyed_hash.h"
#include "shared/types.h"
#include "thread/ownership.h"
#include "value/bytes.h"
#include "value/chars.h"
#include "value/dict.h"
#include "value/error.h"
#include "value/list.h"
#include "value/number.h"

static int convert_to_boolean(Tcl_Interp *interp, Tcl_Obj *obj)
{
    return boolean_type.setFromAnyProc(interp, obj);
}

/* As in Tcl, no value has this type: it is there to be asked for by name. */
static const Tcl_ObjType named_boolean_type = {"boolean", NULL, NULL, NULL, convert_to_boolean};

static const Tcl_ObjType *const builtin_types[] = {
    &named_boolean_type, &bytes_type, &dict_type, &double_type, &int_type, &list_type, &chars_type,
};

void Tcl_RegisterObjType(const Tcl_ObjType *typePtr)
{
    types_register(typePtr);
}

const Tcl_ObjType *Tcl_GetObjType(const char *typeName)
{
    const Tcl_ObjType *type = types_find(typeName);
    for (size_t i = 0; !type && i < COUNT_OF(builtin_types); i++)
        if (strcmp(builtin_types[i]->name, typeName) == 0)
            type = builtin_types[i];
    return type;
}

int Tcl_AppendAllObjTypes(Tcl_Interp *interp, Tcl_Obj *objPtr)
{
    if (REFUSED(interp) || !list_get(interp, objPtr))
        return TCL_ERROR;
    for (size_t i = 0; i < COUNT_OF(builtin_types); i++)
        if (!types_find(builtin_types[i]->name))
            list_append(objPtr, obj_new_string(builtin_types[i]->name));
    for (const RegisteredType *node = types_first(); node; node = node->next)
        list_append(objPtr, obj_new_string(atomic_load(&node->type)->name));
    return error_if_spoiled(interp);
}

/* Hosts reach a table's procedures through macros, and so by no other door. */
static Text whole_text(Tcl_Obj *key)
{
    Door door = door_enter(DOOR_WHOLE);
    Text text = obj_text(key);
    door_leave_whole(door, "Tcl_FindHashEntry");
    return text;
}

static unsigned tcl_hash_of(Tcl_HashTable *table UNUSED, void *key)
{
    return hash_as_tcl_does(whole_text(key));
}

static unsigned keyed_hash_of(Tcl_HashTable *table UNUSED, void *key)
{
    Text text = whole_text(key);
    uint32_t hash = obj_hash(key);
    return hash ? hash : keyed_hash(text);
}

static int has_key(void *key, Tcl_HashEntry *entry)
{
    return obj_equal(key, entry->key.objPtr);
}

static Tcl_HashEntry *new_entry(Tcl_HashTable *table UNUSED, void *key)
{
    Tcl_HashEntry *entry = NEW(Tcl_HashEntry);
    entry->key.objPtr = obj_hold(key);
    return entry;
}

static void free_entry(Tcl_HashEntry *entry)
{
    obj_release(entry->key.objPtr);
    memory_free(entry);
}

static const Tcl_HashKeyType
    value_keys = {TCL_HASH_KEY_TYPE_VERSION, 0, tcl_hash_of, has_key, new_entry, free_entry},
    keyed_value_keys = {
        TCL_HASH_KEY_TYPE_VERSION, 0, keyed_hash_of, has_key, new_entry, free_entry};

/* Like a table of strings, this one keeps stock Tcl's order until it seems to be under attack. */
static Tcl_HashEntry *create_entry(Tcl_HashTable *table, const char *key, int *is_new)
{
    Tcl_HashEntry *entry = hash_create_other(table, key, is_new);
    if (is_new && *is_new && table->typePtr == &value_keys && hash_chain_is_suspicious(entry))
        hash_change_type(table, &keyed_value_keys);
    return entry;
}

void Tcl_InitObjHashTable(Tcl_HashTable *tablePtr)
{
    Tcl_InitCustomHashTable(tablePtr, TCL_CUSTOM_PTR_KEYS, &value_keys);
    tablePtr->createProc = create_entry;
}

/* The public functions for shared variables. */
#include "packages/thread/variables/binding.h"
#include "thread/ownership.h"
#include "value/error.h"

typedef struct Place {
    Replica *replica;
    Tcl_Obj *key;
    Binding binding;
    bool is_locked;
} Place;

/* Locks the element's array or reads the element, unless it is bound. `leave` is always due. */
static bool enter(Place *place, Tcl_Interp *interp, const char *array, const char *key,
                  bool changes)
{
    Tcl_Obj *name = obj_new_string(array);
    *place = (Place){.key = obj_hold(obj_new_string(key))};
    Replica *replica = place->replica = replica_of(name, place->key);
    obj_free(name);
    const char *url_before = replica && !changes ? replica_array(replica)->url : NULL;
    if (!replica || !(changes ? store_lock(replica_array(replica)) : replica_read(replica))) {
        error_shortage(interp);
        return false;
    }
    place->binding = binding_of(interp, replica_array(replica));
    if (!place->binding.url)
        place->binding.url = url_before; /* it was unbound after the element was read */
    place->is_locked = changes && !place->binding.url;
    if (changes && place->binding.url)
        store_unlock(place->binding.array);
    return true;
}

static int leave(Place *place, int code)
{
    if (place->is_locked)
        store_unlock(place->binding.array);
    obj_release(place->key);
    return code;
}

typedef struct Reading {
    Tcl_Interp *interp;
    Tcl_Obj *value;
} Reading;

static int take_value(Replica *replica, void *context)
{
    Reading *reading = context;
    obj_assign(&reading->value, replica->value);
    return replica->value ? TCL_OK : replica_missing(reading->interp, replica);
}

Tcl_Obj *Heddle_GetSharedVar(Tcl_Interp *interp, const char *array, const char *key)
{
    if (REFUSED(interp))
        return NULL;
    Place place;
    Reading reading = {interp, NULL};
    int code = !enter(&place, interp, array, key, false) ? TCL_ERROR
               : place.binding.url ? binding_edit(&place.binding, place.key, take_value, &reading)
                                   : take_value(place.replica, &reading);
    return leave(&place, code) == TCL_OK ? reading.value : NULL;
}

static int set(const Place *place, Tcl_Obj *value)
{
    if (place->binding.url)
        return binding_set(&place->binding, place->key, value);
    return replica_set(place->replica, value) ? TCL_OK : error_shortage(place->binding.interp);
}

int Heddle_SetSharedVar(Tcl_Interp *interp, const char *array, const char *key, Tcl_Obj *value)
{
    if (REFUSED(interp)) {
        obj_discard(value);
        return TCL_ERROR;
    }
    Place place;
    obj_hold(value);
    int code = enter(&place, interp, array, key, true) ? set(&place, value) : TCL_ERROR;
    leave(&place, code);
    obj_release(value);
    return code;
}

static int unset(const Place *place)
{
    if (place->binding.url)
        return binding_unset(&place->binding, 1, &place->key);
    if (!place->replica->element->record.is_present)
        return replica_missing(place->binding.interp, place->replica);
    replica_unset(place->replica);
    return TCL_OK;
}

int Heddle_UnsetSharedVar(Tcl_Interp *interp, const char *array, const char *key)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Place place;
    return leave(&place, enter(&place, interp, array, key, true) ? unset(&place) : TCL_ERROR);
}

int Heddle_IncrSharedVar(Tcl_Interp *interp, const char *array, const char *key, Tcl_WideInt amount,
                         Tcl_WideInt *sum)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Place place;
    int64_t total = 0;
    int code = !enter(&place, interp, array, key, true) ? TCL_ERROR
               : place.binding.url ? binding_increment(&place.binding, place.key, amount, &total)
                                   : replica_increment(interp, place.replica, amount, &total);
    if (code == TCL_OK && sum)
        *sum = total;
    return leave(&place, code);
}

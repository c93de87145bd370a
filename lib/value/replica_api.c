/* The public functions for shared variables. */
#include "thread/ownership.h"
#include "value/error.h"
#include "value/replica.h"

static Replica *find(Tcl_Interp *interp, const char *array, const char *key)
{
    Tcl_Obj *array_name = obj_new_string(array), *key_name = obj_new_string(key);
    Replica *replica = replica_of(array_name, key_name);
    obj_free(array_name);
    obj_free(key_name);
    if (!replica)
        error_shortage(interp);
    return replica;
}

static Replica *find_and_lock(Tcl_Interp *interp, const char *array, const char *key)
{
    Replica *replica = find(interp, array, key);
    if (!replica || store_lock(replica_array(replica)))
        return replica;
    error_shortage(interp);
    return NULL;
}

static int unlock(const Replica *replica, int code)
{
    store_unlock(replica_array(replica));
    return code;
}

Tcl_Obj *Heddle_GetSharedVar(Tcl_Interp *interp, const char *array, const char *key)
{
    Replica *replica = REFUSED(interp) ? NULL : find(interp, array, key);
    if (!replica)
        return NULL;
    if (!replica_read(replica))
        error_shortage(interp);
    else if (!replica->value)
        replica_missing(interp, replica);
    else
        return obj_hold(replica->value);
    return NULL;
}

int Heddle_SetSharedVar(Tcl_Interp *interp, const char *array, const char *key, Tcl_Obj *value)
{
    Replica *replica = REFUSED(interp) ? NULL : find_and_lock(interp, array, key);
    if (replica)
        return unlock(replica, replica_set(replica, value) ? TCL_OK : error_shortage(interp));
    obj_discard(value);
    return TCL_ERROR;
}

int Heddle_UnsetSharedVar(Tcl_Interp *interp, const char *array, const char *key)
{
    Replica *replica = REFUSED(interp) ? NULL : find_and_lock(interp, array, key);
    if (!replica)
        return TCL_ERROR;
    if (!replica->element->member.is_present)
        return unlock(replica, replica_missing(interp, replica));
    replica_unset(replica);
    return unlock(replica, TCL_OK);
}

int Heddle_IncrSharedVar(Tcl_Interp *interp, const char *array, const char *key, Tcl_WideInt amount,
                         Tcl_WideInt *sum)
{
    Replica *replica = REFUSED(interp) ? NULL : find_and_lock(interp, array, key);
    int64_t total;
    if (!replica || unlock(replica, replica_increment(interp, replica, amount, &total)) != TCL_OK)
        return TCL_ERROR;
    if (sum)
        *sum = total;
    return TCL_OK;
}

#include "packages/thread/variables/batch.h"

#include "packages/thread/variables/replica.h"
#include "value/error.h"

typedef struct Change {
    StoreElement *element; /* pinned */
    Log *log;              /* to be installed; NULL for a counter, or once it has been */
} Change;

typedef struct Batch {
    Change *changes;
    size_t count;
} Batch;

static Batch batch_open(size_t most)
{
    return (Batch){memory_try_alloc_array(most, sizeof(Change)), 0};
}

/* NULL if the command is spoiled. */
static Change *batch_add(Batch *batch, StoreArray *array, Tcl_Obj *key)
{
    StoreElement *element = interrupt_is_due() ? NULL : store_element(array, obj_text(key));
    if (!element)
        return NULL;
    batch->changes[batch->count] = (Change){element, NULL};
    return &batch->changes[batch->count++];
}

static void batch_close(const Batch *batch)
{
    for (size_t i = 0; i < batch->count; i++) {
        if (batch->changes[i].log)
            store_discard_log(batch->changes[i].log);
        store_unpin(&batch->changes[i].element->record);
    }
    memory_free(batch->changes);
}

static void install(const Batch *batch, Tcl_Obj *const pairs[])
{
    for (size_t i = 0; i < batch->count; i++) {
        Change *change = &batch->changes[i];
        if (change->log)
            store_install(change->element, change->log);
        else
            store_count(change->element, pairs[2 * i + 1]->internalRep.wideValue);
        change->log = NULL;
    }
}

bool batch_put(StoreArray *array, bool clears, size_t count, Tcl_Obj *const pairs[])
{
    Batch batch = batch_open(count / 2);
    for (size_t i = 0; i + 1 < count && !interrupt_spoiled(); i += 2) {
        Change *change = batch_add(&batch, array, pairs[i]);
        if (change && !replica_is_counter(pairs[i + 1]))
            change->log = replica_new_log(pairs[i + 1], false, NULL);
    }
    bool is_ready = !interrupt_spoiled();
    if (is_ready) {
        store_create(array);
        if (clears)
            store_clear(array);
        install(&batch, pairs);
    }
    batch_close(&batch);
    return is_ready;
}

int batch_unset(Tcl_Interp *interp, StoreArray *array, size_t count, Tcl_Obj *const keys[])
{
    Batch batch = batch_open(count);
    for (size_t i = 0; i < count && !interrupt_spoiled(); i++)
        batch_add(&batch, array, keys[i]);
    int code = error_if_spoiled(interp);
    for (size_t i = 0; i < batch.count && code == TCL_OK; i++) {
        StoreElement *element = batch.changes[i].element;
        if (element->record.is_present)
            store_install(element, NULL);
        else
            code = replica_no_key(interp, array->record.name, element->record.name);
    }
    batch_close(&batch);
    return code;
}

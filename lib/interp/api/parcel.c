/*
 * Parcels: a result with its return options, on its way to another thread. A parcel is two strings
 * in one block, so it refers to nothing that a thread owns.
 */
#include <heddle.h>

#include "interp/api/boundary.h"
#include "interp/outcome.h"
#include "interp/poll.h"
#include "value/bytes.h"
#include "value/error.h"

struct Heddle_Parcel {
    Account *account;
    int code;
    bool is_binary; /* the result is a byte array's bytes */
    size_t result_length, options_length;
    char bytes[];
};

static Heddle_Parcel *new_parcel(int code, Text result, Text options)
{
    Heddle_Parcel *parcel = interrupt_spoiled()
                                ? NULL
                                : memory_try_alloc(sizeof *parcel + result.length + options.length);
    if (!parcel)
        return NULL;
    *parcel = (Heddle_Parcel){
        .code = code, .result_length = result.length, .options_length = options.length};
    memcpy(mempcpy(parcel->bytes, result.bytes, result.length), options.bytes, options.length);
    return parcel;
}

static Heddle_Parcel *pack(Tcl_Interp *source, int code)
{
    Tcl_Obj *options =
        code != TCL_OK || source->outcome.is_set ? outcome_options(source, code) : obj_new_empty();
    Text options_text = obj_text(options);
    Tcl_Obj *result = result_get(source);
    bool is_binary = bytes_is_pure(result);
    Text text = is_binary ? (Text){(const char *)bytes_of(result)->data, bytes_of(result)->length}
                          : obj_text(result);
    Heddle_Parcel *parcel = new_parcel(code, text, options_text);
    if (parcel)
        parcel->is_binary = is_binary;
    obj_free(options);
    return parcel;
}

Heddle_Parcel *Heddle_PackResult(Tcl_Interp *source, int code)
{
    if (REFUSED(source))
        return NULL;
    Respite respite = poll_begin_respite(); /* the result may be the error of a limit */
    Heddle_Parcel *parcel = boundary_admits_outcome(source) ? pack(source, code) : NULL;
    result_reset(source);
    if (parcel)
        parcel->account = account_export(parcel);
    else
        error_shortage(source);
    interrupt_lower(INTERRUPT_SPOILED);
    poll_end_respite(respite);
    return parcel;
}

int Heddle_UnpackResult(Heddle_Parcel *parcel, Tcl_Interp *target)
{
    if (REFUSED(target)) {
        Heddle_DiscardParcel(parcel);
        return TCL_ERROR;
    }
    result_reset(target);
    if (!parcel)
        return error_set(target, "HEDDLE PARCEL",
                         "there is no parcel: the result could not be packed");
    int code = parcel->code;
    if (parcel->options_length > 0)
        Tcl_SetReturnOptions(target, obj_new_text((Text){parcel->bytes + parcel->result_length,
                                                         parcel->options_length}));
    target->outcome.is_logged = false;
    result_set(target, parcel->is_binary
                           ? bytes_new((unsigned char *)parcel->bytes, parcel->result_length)
                           : obj_new_text((Text){parcel->bytes, parcel->result_length}));
    Heddle_DiscardParcel(parcel);
    return interrupt_spoiled() ? poll_attend(target, code) : code;
}

void Heddle_DiscardParcel(Heddle_Parcel *parcel)
{
    if (parcel)
        account_import(parcel->account, parcel);
    memory_free(parcel);
}

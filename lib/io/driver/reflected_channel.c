/* `chan create` and `chan postevent`. */
#include "io/driver/reflected.h"

#include <errno.h>
#include <unistd.h>

#include "interp/result.h"
#include "io/driver/delegate.h"
#include "value/bytes.h"
#include "value/choice.h"
#include "value/error.h"
#include "value/list.h"

typedef enum Method {
    BLOCKING,
    CGET,
    CGETALL,
    CONFIGURE,
    FINALIZE,
    INITIALIZE,
    READ,
    SEEK,
    TRUNCATE,
    WATCH,
    WRITE
} Method;

/* clang-format off */
#define METHOD_NAMES(truncate)                                                                \
    {[BLOCKING] = "blocking", [CGET] = "cget", [CGETALL] = "cgetall", [CONFIGURE] = "configure", \
     [FINALIZE] = "finalize", [INITIALIZE] = "initialize", [READ] = "read", [SEEK] = "seek",   \
     [TRUNCATE] = (truncate), [WATCH] = "watch", [WRITE] = "write", NULL}
/* clang-format on */

/* An empty name holds the place of a method that the language lacks. */
static const char *const all_methods[] = METHOD_NAMES("truncate");
static const char *const fewer_methods[] = METHOD_NAMES("");

typedef struct Reflected {
    Tcl_ChannelType type; /* without the procedures for methods that it lacks */
    Delegate *delegate;
    Layer *layer;
    int interest;
} Reflected;

static int reflected_close(ClientData instance, Tcl_Interp *interp)
{
    Reflected *reflected = instance;
    int error = delegate_finish(reflected->delegate, FINALIZE, interp);

    memory_free(reflected);
    return error;
}

/* The message EAGAIN, or a negative number, stands for a POSIX error. Returns -1. */
static int fail_transfer(const Reflected *reflected, Reply reply, int *error)
{
    const List *packed = list_get(NULL, reply.value);
    Tcl_Obj *message = packed && packed->count > 0 ? packed->items[packed->count - 1] : NULL;
    int number = 0;
    if (message && obj_is(message, "EAGAIN"))
        number = -EAGAIN;
    else if (message)
        number_get_int(NULL, message, &number);
    reply.is_error = number >= 0 || number == INT_MIN;
    *error = delegate_tell_channel(reflected->layer, reply) ? EINVAL : -number;
    return -1;
}

static int reflected_input(ClientData instance, char *bytes, int room, int *error)
{
    const Reflected *reflected = instance;
    Reply reply = delegate_call(reflected->delegate, READ, number_new_int(room), NULL);
    if (!delegate_gave_bytes(reflected->delegate, &reply, "read delivered nonbyte result"))
        return fail_transfer(reflected, reply, error);
    const Bytes *data = bytes_get(reply.value);
    int count = data && data->length <= (size_t)room ? (int)data->length : -1;
    if (count >= 0)
        memcpy(bytes, data->data, data->length);
    obj_release(reply.value);
    return count >= 0 ? count
                      : fail_transfer(reflected,
                                      delegate_error("read delivered more than requested"), error);
}

static int reflected_output(ClientData instance, const char *bytes, int count, int *error)
{
    const Reflected *reflected = instance;
    Reply reply = delegate_call(reflected->delegate, WRITE,
                                bytes_new((const unsigned char *)bytes, (size_t)count), NULL);
    int64_t written = delegate_integer(reflected->delegate, &reply);
    if (reply.is_error)
        return fail_transfer(reflected, reply, error);
    obj_release(reply.value);
    if (written > count)
        return fail_transfer(reflected, delegate_error("write wrote more than requested"), error);
    if (written == 0 && count > 0)
        return fail_transfer(reflected, delegate_error("write wrote nothing"), error);
    *error = written < 0 ? EIO : 0;
    return written < 0 ? -1 : (int)written;
}

static Tcl_WideInt reflected_wide_seek(ClientData instance, Tcl_WideInt offset, int whence,
                                       int *error)
{
    const Reflected *reflected = instance;
    const char *origin = whence == SEEK_SET ? "start" : whence == SEEK_CUR ? "current" : "end";
    Reply reply =
        delegate_call(reflected->delegate, SEEK, number_new_int(offset), obj_new_string(origin));
    int64_t position = delegate_integer(reflected->delegate, &reply);
    *error = delegate_tell_channel(reflected->layer, reply);
    if (position < 0)
        *error =
            delegate_tell_channel(reflected->layer, delegate_error("Tried to seek before origin"));
    return *error ? -1 : position;
}

static int reflected_seek(ClientData instance, long offset, int whence, int *error)
{
    return (int)reflected_wide_seek(instance, offset, whence, error);
}

static int reflected_truncate(ClientData instance, Tcl_WideInt length)
{
    const Reflected *reflected = instance;
    return delegate_tell_channel(reflected->layer, delegate_call(reflected->delegate, TRUNCATE,
                                                                 number_new_int(length), NULL));
}

static void reflected_watch(ClientData instance, int mask)
{
    Reflected *reflected = instance;
    mask &= reflected->layer->mode;
    if (mask == reflected->interest)
        return;
    reflected->interest = mask;
    obj_release(delegate_call(reflected->delegate, WATCH, delegate_directions(mask), NULL).value);
}

static int reflected_set_mode(ClientData instance, int mode)
{
    const Reflected *reflected = instance;
    return delegate_tell_channel(reflected->layer,
                                 delegate_call(reflected->delegate, BLOCKING,
                                               number_new_int(mode == TCL_MODE_BLOCKING), NULL));
}

/* Releases the reply, and raises it if it is an error. */
static int conclude(Tcl_Interp *interp, const Reflected *reflected, Reply reply)
{
    if (!delegate_tell_channel(reflected->layer, reply))
        return TCL_OK;
    channel_raise_own_error(interp, reflected->layer->channel);
    return TCL_ERROR;
}

static int reflected_set_option(ClientData instance, Tcl_Interp *interp, const char *name,
                                const char *value)
{
    const Reflected *reflected = instance;
    return conclude(
        interp, reflected,
        delegate_call(reflected->delegate, CONFIGURE, obj_new_string(name), obj_new_string(value)));
}

static int add_options(Tcl_Interp *interp, Tcl_Obj *options, Tcl_DString *value)
{
    const List *list = list_get(interp, options);
    if (!list)
        return TCL_ERROR;
    if (list->count % 2)
        return error_set(interp, NULL,
                         "Expected list with even number of elements, got %u element%s instead",
                         list->count, list->count == 1 ? "" : "s");
    for (size_t i = 0; i < list->count; i++)
        Tcl_DStringAppendElement(value, obj_string(list->items[i]));
    return TCL_OK;
}

static int reflected_get_option(ClientData instance, Tcl_Interp *interp, const char *name,
                                Tcl_DString *value)
{
    const Reflected *reflected = instance;
    Reply reply = delegate_call(reflected->delegate, name ? CGET : CGETALL,
                                name ? obj_new_string(name) : NULL, NULL);
    if (reply.is_error)
        return conclude(interp, reflected, reply);
    int code = TCL_OK;
    if (name)
        Tcl_DStringAppend(value, obj_string(reply.value), -1);
    else
        code = add_options(interp, reply.value, value);
    obj_release(reply.value);
    return code;
}

static Tcl_ChannelType type_for(const Delegate *delegate)
{
    return (Tcl_ChannelType){
        .typeName = "tclrchannel",
        .version = TCL_CHANNEL_VERSION_5,
        .closeProc = reflected_close,
        .inputProc = reflected_input,
        .outputProc = reflected_output,
        .seekProc = delegate_has(delegate, SEEK) ? reflected_seek : NULL,
        .setOptionProc = delegate_has(delegate, CONFIGURE) ? reflected_set_option : NULL,
        .getOptionProc = delegate_has(delegate, CGET) ? reflected_get_option : NULL,
        .watchProc = reflected_watch,
        .blockModeProc = delegate_has(delegate, BLOCKING) ? reflected_set_mode : NULL,
        .wideSeekProc = delegate_has(delegate, SEEK) ? reflected_wide_seek : NULL,
        .truncateProc = delegate_has(delegate, TRUNCATE) ? reflected_truncate : NULL,
    };
}

/* Zero after an error. */
static int parse_directions(Tcl_Interp *interp, Tcl_Obj *words, const char *what)
{
    static const char *const names[] = {"read", "write", NULL};
    const List *list = list_get(interp, words);
    if (list && list->count == 0)
        error_set(interp, NULL, "bad %s list: is empty", what);
    int mask = 0;
    for (size_t i = 0; list && i < list->count; i++) {
        int direction = choice_find(interp, list->items[i], names, what);
        if (direction < 0)
            return 0;
        mask |= direction == 0 ? TCL_READABLE : TCL_WRITABLE;
    }
    return mask;
}

int reflected_create(Tcl_Interp *interp, Tcl_Obj *mode, Tcl_Obj *prefix)
{
    bool is_extended = interp_follows(interp, RULE_REFLECTED_TRUNCATE);
    const List *directions = is_extended ? list_get(NULL, mode) : NULL;
    bool has_none = directions && directions->count == 0;
    int mask = has_none ? 0 : parse_directions(interp, mode, "mode");
    if (!mask && !has_none)
        return TCL_ERROR;
    Delegate *delegate =
        delegate_start(interp, prefix, "rc", mask, is_extended ? all_methods : fewer_methods,
                       1 << INITIALIZE | 1 << FINALIZE | 1 << WATCH);
    if (!delegate)
        return TCL_ERROR;
    if (mask & TCL_READABLE && !delegate_has(delegate, READ))
        return delegate_reject(delegate, "lacks a \"read\" method");
    if (mask & TCL_WRITABLE && !delegate_has(delegate, WRITE))
        return delegate_reject(delegate, "lacks a \"write\" method");
    if (delegate_has(delegate, CGET) != delegate_has(delegate, CGETALL))
        return delegate_reject(delegate, delegate_has(delegate, CGET)
                                             ? "supports \"cget\" but not \"cgetall\""
                                             : "supports \"cgetall\" but not \"cget\"");

    Reflected *reflected = NEW(Reflected);
    reflected->type = type_for(delegate);
    reflected->delegate = delegate;
    reflected->layer =
        Tcl_CreateChannel(&reflected->type, obj_string(delegate->handle), reflected, mask);
    Tcl_RegisterChannel(interp, reflected->layer);
    return result_set_text(interp, text_of(reflected->layer->channel->name));
}

/* The channel may have been given to another interpreter, or be closed but still draining. */
static Reflected *find_own(Tcl_Interp *interp, Text handle)
{
    const Channel *channel = channel_find(interp, handle, 0);
    if (!channel) {
        result_reset(interp);
        channel = channel_find_in_thread(handle);
    }
    Reflected *reflected = channel && channel->bottom.type->closeProc == reflected_close
                               ? channel->bottom.instance
                               : NULL;
    return reflected && reflected->delegate->owner == thread_state()->registry_id &&
                   reflected->delegate->interp == interp
               ? reflected
               : NULL;
}

int reflected_post_event(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *events)
{
    Text handle = obj_text(name);
    const Reflected *reflected = find_own(interp, handle);
    if (!reflected)
        return error_about(interp, "TCL LOOKUP CHANNEL", handle,
                           "can not find reflected channel named \"%s\"", handle.bytes);
    int mask = parse_directions(interp, events, "event");
    if (!mask)
        return TCL_ERROR;
    if (mask & ~reflected->interest)
        return error_set(interp, NULL, "tried to post events channel \"%s\" is not interested in",
                         handle.bytes);
    Tcl_NotifyChannel(reflected->layer, mask);
    result_reset(interp);
    return TCL_OK;
}

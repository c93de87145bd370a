/*
 * `zlib push`: a compressor or decompressor as a layer of a channel. It works on one direction, and
 * passes the other through. What it has read past the end of the compressed data goes back when it
 * is removed.
 */
#include "packages/zlib/flate.h"

#include <errno.h>

#include "io/channel/channel.h"
#include "value/bytes.h"
#include "value/dict.h"
#include "value/error.h"
#include "value/list.h"
#include "value/number.h"

typedef struct Transform {
    Flate *flate;
    Tcl_Channel self, below;
    size_t read_ahead;
    Text input;    /* read from below, and not yet consumed */
    bool has_more; /* the next read needs nothing from below */
    Tcl_TimerToken timer;
    char buffer[FLATE_BUFFER_LIMIT];
} Transform;

static int fail(const Transform *t, int status, int *error)
{
    *error = status == Z_MEM_ERROR ? ENOMEM : EINVAL;
    const char *message =
        status == Z_DATA_ERROR && t->flate->z.msg ? t->flate->z.msg : zError(status);
    Tcl_Obj *items[] = {obj_new_string("-errorcode"), flate_error_code(t->flate, status),
                        obj_new_string(message)};
    Tcl_SetChannelError(t->self, list_new(COUNT_OF(items), items));
    return -1;
}

static int pass_on(int count, int *error)
{
    if (count < 0)
        *error = Tcl_GetErrno();
    return count;
}

/* What came before a fault in the data is delivered first. */
static int transform_input(ClientData instance, char *bytes, int size, int *error)
{
    Transform *t = instance;
    if (t->flate->compresses)
        return pass_on(Tcl_ReadRaw(t->below, bytes, size), error);
    for (;;) {
        Room room = {(unsigned char *)bytes, (size_t)size};
        int status = flate_fill(t->flate, &t->input, &room, TCL_ZLIB_NO_FLUSH);
        t->has_more = room.size == 0 || status != Z_OK || t->flate->is_finished;
        if (room.size < (size_t)size || t->flate->is_finished)
            return size - (int)room.size;
        if (status != Z_OK || interrupt_is_due_now()) {
            t->has_more = false;
            return fail(t, status != Z_OK ? status : Z_MEM_ERROR, error);
        }
        int count = Tcl_ReadRaw(t->below, t->buffer, (int)t->read_ahead);
        if (count <= 0)
            return pass_on(count, error);
        t->input = (Text){t->buffer, (size_t)count};
    }
}

/* Leaves some input only if the command is spoiled. */
static bool compress_down(Transform *t, Text *input, int flush, int *error)
{
    Room room;
    do {
        room = (Room){(unsigned char *)t->buffer, sizeof t->buffer};
        int status = flate_fill(t->flate, input, &room, flush);
        int count = (int)(sizeof t->buffer - room.size);
        if (count > 0 && pass_on(Tcl_WriteRaw(t->below, t->buffer, count), error) < 0)
            return false;
        if (status != Z_OK && status != Z_MEM_ERROR)
            return fail(t, status, error) >= 0;
    } while (room.size == 0);
    return true;
}

static int transform_output(ClientData instance, const char *bytes, int count, int *error)
{
    Transform *t = instance;
    if (!t->flate->compresses)
        return pass_on(Tcl_WriteRaw(t->below, bytes, count), error);
    Text input = {bytes, (size_t)count};
    return compress_down(t, &input, TCL_ZLIB_NO_FLUSH, error) ? count - (int)input.length : -1;
}

static int transform_close(ClientData instance, Tcl_Interp *interp UNUSED)
{
    Transform *t = instance;
    int error = 0;
    Text nothing = TEXT("");
    if (t->flate->compresses)
        compress_down(t, &nothing, TCL_ZLIB_FINALIZE, &error);
    else if (t->input.length > 0)
        Tcl_Ungets(t->below, t->input.bytes, (int)t->input.length, 0);
    if (t->timer)
        Tcl_DeleteTimerHandler(t->timer);
    flate_close(t->flate);
    memory_free(t);
    return error;
}

static void announce_input(ClientData instance)
{
    Transform *t = instance;
    t->timer = NULL;
    Tcl_NotifyChannel(t->self, TCL_READABLE);
}

static void transform_watch(ClientData instance, int mask)
{
    Transform *t = instance;
    Tcl_ChannelWatchProc(Tcl_GetChannelType(t->below))(Tcl_GetChannelInstanceData(t->below), mask);
    bool is_due = mask & TCL_READABLE && t->has_more;
    if (is_due && !t->timer) {
        t->timer = Tcl_CreateTimerHandler(0, announce_input, t);
    } else if (!is_due && t->timer) {
        Tcl_DeleteTimerHandler(t->timer);
        t->timer = NULL;
    }
}

static int transform_get_handle(ClientData instance, int direction, ClientData *handle)
{
    const Transform *t = instance;
    return Tcl_GetChannelHandle(t->below, direction, handle);
}

static bool has_dictionary(const Transform *t)
{
    return t->flate->format != TCL_ZLIB_FORMAT_GZIP;
}

static int set_flush(Transform *t, Tcl_Interp *interp, const char *value)
{
    bool is_full = strcmp(value, "full") == 0;
    if (!is_full && strcmp(value, "sync") != 0)
        return error_set(interp, "TCL VALUE FLUSH",
                         "unknown -flush type \"%s\": must be full or sync", value);
    Text nothing = TEXT("");
    int error = 0;
    if (compress_down(t, &nothing, is_full ? TCL_ZLIB_FULLFLUSH : TCL_ZLIB_FLUSH, &error))
        return TCL_OK;
    Tcl_SetErrno(error);
    if (interp)
        Tcl_SetObjResult(interp,
                         obj_format("problem flushing channel: %s", Tcl_PosixError(interp)));
    return TCL_ERROR;
}

static int set_limit(Transform *t, Tcl_Interp *interp, const char *value)
{
    int limit;
    if (Tcl_GetInt(interp, value, &limit) != TCL_OK)
        return TCL_ERROR;
    if (limit < 1 || limit > FLATE_BUFFER_LIMIT)
        return error_set(interp, "TCL VALUE READLIMIT", "-limit must be between 1 and %d",
                         FLATE_BUFFER_LIMIT);
    t->read_ahead = (size_t)limit;
    return TCL_OK;
}

/* Whether the layer below is our driver of that name, in a language that gives it no such options.
 */
static bool lies_on_plain(const Transform *t, const Tcl_Interp *interp, const char *driver)
{
    return interp && !interp_follows(interp, RULE_DRIVER_OPTIONS) && t->below->channel->is_native &&
           strcmp(t->below->type->typeName, driver) == 0;
}

static int transform_set_option(ClientData instance, Tcl_Interp *interp, const char *option,
                                const char *value)
{
    Transform *t = instance;
    bool compresses = t->flate->compresses;
    if (has_dictionary(t) && strcmp(option, "-dictionary") == 0) {
        Tcl_Obj *dictionary = obj_new_string(value);
        bool is_valid = flate_expect_bytes(interp, dictionary);
        if (is_valid)
            flate_set_dictionary(t->flate, dictionary);
        obj_discard(dictionary);
        t->has_more |= t->input.length > 0;
        return is_valid ? TCL_OK : TCL_ERROR;
    }
    if (strcmp(option, compresses ? "-flush" : "-limit") == 0)
        return (compresses ? set_flush : set_limit)(t, interp, value);
    Tcl_DriverSetOptionProc *set = Tcl_ChannelSetOptionProc(Tcl_GetChannelType(t->below));
    if (set && !lies_on_plain(t, interp, "tcp"))
        return set(Tcl_GetChannelInstanceData(t->below), interp, option, value);
    const char *gzip_options = compresses ? "flush" : "flush limit",
               *others = compresses ? "dictionary flush" : "dictionary limit";
    return Tcl_BadChannelOption(interp, option, has_dictionary(t) ? others : gzip_options);
}

/* NULL if this transformation has no such option. */
static Tcl_Obj *option_value(const Transform *t, const char *option)
{
    const Flate *flate = t->flate;
    if (strcmp(option, "-checksum") == 0)
        return number_new_int((int64_t)flate->z.adler);
    if (strcmp(option, "-dictionary") == 0 && has_dictionary(t))
        return flate->dictionary.length ? bytes_new((const unsigned char *)flate->dictionary.bytes,
                                                    flate->dictionary.length)
                                        : obj_new_empty();
    if (strcmp(option, "-header") == 0 && flate_reads_header(flate))
        return flate_describe_header(flate, dict_new());
    return strcmp(option, "-limit") == 0 && !flate->compresses
               ? number_new_int((int64_t)t->read_ahead)
               : NULL;
}

static void list_options(const Transform *t, Tcl_DString *list)
{
    static const char *const options[] = {"-checksum", "-dictionary", "-header"};
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        Tcl_Obj *value = option_value(t, options[i]);
        if (value) {
            Tcl_DStringAppendElement(list, options[i]);
            Tcl_DStringAppendElement(list, obj_string(value));
            obj_discard(value);
        }
    }
}

static int transform_get_option(ClientData instance, Tcl_Interp *interp, const char *option,
                                Tcl_DString *out)
{
    const Transform *t = instance;
    Tcl_Obj *value = option ? option_value(t, option) : NULL;
    if (value) {
        Tcl_DStringAppend(out, obj_string(value), -1);
        obj_discard(value);
        return TCL_OK;
    }
    if (!option)
        list_options(t, out);
    Tcl_DriverGetOptionProc *get = Tcl_ChannelGetOptionProc(Tcl_GetChannelType(t->below));
    if ((get && !lies_on_plain(t, interp, "file")) || !option)
        return get ? get(Tcl_GetChannelInstanceData(t->below), interp, option, out) : TCL_OK;
    if (t->flate->compresses)
        return Tcl_BadChannelOption(interp, option,
                                    has_dictionary(t) ? "checksum dictionary" : "checksum");
    return Tcl_BadChannelOption(
        interp, option, has_dictionary(t) ? "checksum dictionary limit" : "checksum header limit");
}

static const Tcl_ChannelType transform_type = {
    .typeName = "zlib",
    .version = TCL_CHANNEL_VERSION_5,
    .closeProc = transform_close,
    .inputProc = transform_input,
    .outputProc = transform_output,
    .setOptionProc = transform_set_option,
    .getOptionProc = transform_get_option,
    .watchProc = transform_watch,
    .getHandleProc = transform_get_handle,
};

int flate_push(Tcl_Interp *interp, Tcl_Channel channel, Flate *flate, size_t read_ahead)
{
    Transform *t = memory_try_alloc(sizeof *t);
    if (t) {
        memset(t, 0, offsetof(Transform, buffer));
        t->flate = flate;
        t->read_ahead = read_ahead;
        t->input = TEXT("");
        t->below = Tcl_GetTopChannel(channel);
        t->self =
            Tcl_StackChannel(interp, &transform_type, t, Tcl_GetChannelMode(channel), channel);
    }
    if (t && t->self) {
        t->below = Tcl_GetStackedChannel(t->self);
        return TCL_OK;
    }
    flate_close(flate);
    memory_free(t);
    return t ? TCL_ERROR : error_shortage(interp);
}

/* A channel that writes to the first command of a pipeline and reads from its last. */
#include "io/driver/pipeline.h"

#include <errno.h>

#include "interp/result.h"
#include "io/driver/descriptor.h"
#include "value/error.h"
#include "value/list.h"

typedef struct CommandChannel {
    Descriptor reading, writing;
    Pipeline pipeline; /* has given them its descriptors */
    bool is_nonblocking;
} CommandChannel;

static int read_output(ClientData instance, char *bytes, int room, int *error)
{
    return descriptor_read(&((CommandChannel *)instance)->reading, bytes, room, error);
}

static int write_input(ClientData instance, const char *bytes, int count, int *error)
{
    return descriptor_write(&((CommandChannel *)instance)->writing, bytes, count, error);
}

static void watch(ClientData instance, int mask)
{
    CommandChannel *self = instance;
    descriptor_watch(&self->reading, mask & (TCL_READABLE | TCL_EXCEPTION));
    descriptor_watch(&self->writing, mask & (TCL_WRITABLE | TCL_EXCEPTION));
}

static int get_handle(ClientData instance, int direction, ClientData *handle)
{
    const CommandChannel *self = instance;
    return descriptor_get_handle(direction == TCL_READABLE ? &self->reading : &self->writing,
                                 handle);
}

static int set_mode(ClientData instance, int mode)
{
    CommandChannel *self = instance;
    self->is_nonblocking = mode == TCL_MODE_NONBLOCKING;
    int error = descriptor_set_mode(&self->reading, mode);
    return error ? error : descriptor_set_mode(&self->writing, mode);
}

static int close_sides(ClientData instance, Tcl_Interp *interp, int sides)
{
    CommandChannel *self = instance;
    int error = !sides || sides & TCL_CLOSE_READ ? descriptor_close(&self->reading) : 0;
    int write_error = !sides || sides & TCL_CLOSE_WRITE ? descriptor_close(&self->writing) : 0;
    if (!error)
        error = write_error;
    if (sides)
        return error;

    children_reap();
    Buffer report = {0};
    if (self->is_nonblocking || registry_current()->is_closing) {
        pipeline_abandon(&self->pipeline, 0);
    } else if (pipeline_finish(interp, &self->pipeline, &report) != TCL_OK) {
        if (interp && report.length > 0)
            result_set_buffer(interp, &report);
        error = ECHILD;
    }
    buffer_free(&report);
    memory_free(self);
    return error;
}

static const Tcl_ChannelType command_channel_type = {
    .typeName = "pipe",
    .version = TCL_CHANNEL_VERSION_5,
    .closeProc = TCL_CLOSE2PROC,
    .inputProc = read_output,
    .outputProc = write_input,
    .watchProc = watch,
    .getHandleProc = get_handle,
    .close2Proc = close_sides,
    .blockModeProc = set_mode,
};

Pipeline *pipeline_of_channel(Tcl_Channel channel)
{
    for (Tcl_Channel below; (below = Tcl_GetStackedChannel(channel));)
        channel = below;
    if (Tcl_GetChannelType(channel) != &command_channel_type)
        return NULL;
    return &((CommandChannel *)Tcl_GetChannelInstanceData(channel))->pipeline;
}

static Tcl_Channel new_channel(const Pipeline *pipeline)
{
    CommandChannel *self = NEW(CommandChannel);
    self->pipeline = *pipeline;
    self->pipeline.input = self->pipeline.output = -1;
    descriptor_init(&self->reading, pipeline->output);
    descriptor_init(&self->writing, pipeline->input);
    int mode =
        (pipeline->output >= 0 ? TCL_READABLE : 0) | (pipeline->input >= 0 ? TCL_WRITABLE : 0);
    int number = pipeline->output >= 0  ? pipeline->output
                 : pipeline->input >= 0 ? pipeline->input
                                        : pipeline->errors;
    return self->reading.channel = self->writing.channel =
               descriptor_new_channel(&command_channel_type, "file", number, self, mode);
}

Tcl_Channel Tcl_OpenCommandChannel(Tcl_Interp *interp, int argc, const char **argv, int flags)
{
    if (REFUSED(interp))
        return NULL;
    Tcl_Obj *words = list_new(0, NULL);
    for (int i = 0; i < argc; i++)
        list_append(words, obj_new_string(argv[i]));
    Pipeline pipeline;
    int code =
        pipeline_start(interp, list_of(words)->count, list_of(words)->items, flags, &pipeline);
    obj_free(words);
    if (code != TCL_OK)
        return NULL;
    bool lacks_output = flags & TCL_STDOUT && pipeline.output < 0,
         lacks_input = flags & TCL_STDIN && pipeline.input < 0;
    if (!(flags & TCL_ENFORCE_MODE) || !(lacks_output || lacks_input))
        return new_channel(&pipeline);
    pipeline_abandon(&pipeline, 0);
    error_set(interp, "TCL OPERATION EXEC BADREDIRECT", "%s",
              lacks_output ? "can't read output from command: standard output was redirected"
                           : "can't write input to command: standard input was redirected");
    return NULL;
}

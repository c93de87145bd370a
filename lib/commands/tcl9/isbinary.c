/* `chan isbinary`. */
#include "interp/builtin.h"
#include "io/channel/channel.h"

static bool passes_bytes(const Channel *channel)
{
    const Codec *codec = &channel->codec;
    return (!codec->encoding || strcmp(codec_name(codec), "iso8859-1") == 0) &&
           !channel->in.eof_char && !channel->out.eof_char &&
           (!(channel->mode & TCL_READABLE) || channel->in.translation == TRANSLATE_LF) &&
           (!(channel->mode & TCL_WRITABLE) || channel->out.translation == TRANSLATE_LF);
}

static int isbinary_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    const Channel *channel = channel_find(interp, obj_text(objv[1]), 0);
    return channel ? result_set_int(interp, passes_bytes(channel)) : TCL_ERROR;
}

const Builtin isbinary_commands[] = {
    BUILTIN("isbinary", isbinary_command, 1, 1, PURE, "channel"),
    {0},
};

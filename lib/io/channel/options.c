/*
 * The options that every channel has. Any other goes to the driver. Scripts use them as their
 * version of the language has them, and C code as Tcl 8.6 does.
 */
#include "io/channel/channel.h"

#include <errno.h>

#include "interp/journal.h"
#include "interp/result.h"
#include "io/encoding/encoding.h"
#include "thread/callouts.h"
#include "value/error.h"
#include "value/list.h"

enum { BUFFER_SIZE_LIMIT = 1 << 20 };

static const char *const buffering_names[] = {"full", "line", "none"};
static const char *const translation_names[] = {"auto", "lf", "cr", "crlf"};

int channel_set_blocking(Channel *channel, bool is_blocking)
{
    if (channel->state == CHANNEL_CLOSED)
        return EBADF;
    int error = 0;
    channel_enter_driver(channel);
    for (const Layer *layer = channel->top; layer && !error; layer = layer->below) {
        Tcl_DriverBlockModeProc *set_mode = Tcl_ChannelBlockModeProc(layer->type);
        if (set_mode)
            error = callout_mode(set_mode, layer->instance,
                                 is_blocking ? TCL_MODE_BLOCKING : TCL_MODE_NONBLOCKING);
    }
    if (!error)
        channel->is_nonblocking = !is_blocking;
    if (!error && is_blocking && channel->out.is_in_background) {
        channel->out.is_in_background = false;
        channel_update_interest(channel);
    }
    channel_leave_driver(channel);
    return error;
}

static int set_blocking(Tcl_Interp *interp, Channel *channel, Tcl_Obj *value)
{
    int is_blocking;
    if (Tcl_GetBoolean(interp, obj_string(value), &is_blocking) != TCL_OK)
        return TCL_ERROR;
    int error = channel_set_blocking(channel, is_blocking);
    if (!error)
        return TCL_OK;
    if (interp && !channel_raise_own_error(interp, channel)) {
        errno = error;
        result_set(interp, obj_format("error setting blocking mode: %s", Tcl_PosixError(interp)));
    }
    errno = error;
    return TCL_ERROR;
}

static int set_buffering(Tcl_Interp *interp, Channel *channel, Tcl_Obj *value)
{
    Text text = obj_text(value);
    for (size_t i = 0; i < COUNT_OF(buffering_names) && text.length > 0; i++) {
        if (strncmp(text.bytes, buffering_names[i], text.length) == 0) {
            channel->out.buffering = (Buffering)i;
            return TCL_OK;
        }
    }
    return error_set(interp, NULL, "bad value for -buffering: must be one of full, line, or none");
}

void Tcl_SetChannelBufferSize(Tcl_Channel layer, int size)
{
    if (!CHANNEL_REFUSED(layer))
        layer->channel->buffer_size = size < 1 ? 1 : size_min((size_t)size, BUFFER_SIZE_LIMIT);
}

static int set_buffer_size(Tcl_Interp *interp, Channel *channel, Tcl_Obj *value)
{
    int size;
    if (number_get_int(interp, value, &size) != TCL_OK)
        return TCL_ERROR;
    Tcl_SetChannelBufferSize(channel->top, size);
    return TCL_OK;
}

static int set_wide_buffer_size(Tcl_Interp *interp, Channel *channel, Tcl_Obj *value)
{
    int64_t size;
    if (number_get_wide(interp, value, &size) != TCL_OK)
        return TCL_ERROR;
    channel->buffer_size = size < 1                   ? 1
                           : size > BUFFER_SIZE_LIMIT ? BUFFER_SIZE_LIMIT
                                                      : (size_t)size;
    return TCL_OK;
}

/* What is buffered may read differently now. */
static int reconsider_input(Channel *channel)
{
    ChannelInput *in = &channel->in;
    in->eof_unit = codec_unit(&channel->codec, in->eof_char);
    in->scanned = 0;
    in->needs_more = false;
    channel_update_interest(channel);
    return TCL_OK;
}

static void use_encoding(Channel *channel, Tcl_Encoding encoding)
{
    size_t before = queue_length(&channel->out.queue);
    codec_end_output(&channel->codec, &channel->out.queue);
    channel->out.withheld += queue_length(&channel->out.queue) - before;
    codec_set(&channel->codec, encoding);
}

/* With no interpreter to say, a channel that has a profile is taken for one of Tcl 9's. */
static Language language_for(const Tcl_Interp *interp, const Channel *channel)
{
    return !interp && channel->codec.profile != PROFILE_NONE ? LANGUAGE_9 : interp_language(interp);
}

static int set_encoding(Tcl_Interp *interp, Channel *channel, Tcl_Obj *value)
{
    Tcl_Encoding encoding = NULL;
    if (!obj_is(value, "") && !obj_is(value, "binary")) {
        LANGUAGE_SCOPE(language_for(interp, channel));
        encoding = Tcl_GetEncoding(interp, obj_string(value));
        if (!encoding)
            return TCL_ERROR;
    }
    use_encoding(channel, encoding);
    return reconsider_input(channel);
}

static int set_true_encoding(Tcl_Interp *interp, Channel *channel, Tcl_Obj *value)
{
    if (obj_is(value, "") || obj_is(value, "binary"))
        return error_set(interp, NULL,
                         "unknown encoding \"%s\": No longer supported.\n\tplease use either "
                         "\"-translation binary\" or \"-encoding iso8859-1\"",
                         obj_string(value));
    /* Without a profile, a binary channel would cut the characters that Latin-1 lacks. */
    bool is_binary = obj_is(value, "iso8859-1") && channel->codec.profile != PROFILE_NONE;
    Tcl_Encoding encoding = is_binary ? NULL : encoding_get(interp, obj_string(value));
    if (!is_binary && !encoding)
        return TCL_ERROR;
    use_encoding(channel, encoding);
    return reconsider_input(channel);
}

static int set_profile(Tcl_Interp *interp, Channel *channel, Tcl_Obj *value)
{
    /* A channel that has none keeps it so, which makes it right to set what a query gave. */
    if (obj_is(value, profile_name(channel->codec.profile)))
        return TCL_OK;
    if (profile_get(interp, value, &channel->codec.profile) != TCL_OK)
        return TCL_ERROR;
    return reconsider_input(channel);
}

static int refuse_eof_char(Tcl_Interp *interp)
{
    return error_set(interp, NULL, "bad value for -eofchar: must be non-NUL ASCII character");
}

static int use_eof_chars(Channel *channel, char in, char out)
{
    if (channel->mode & TCL_READABLE)
        channel->in.eof_char = in;
    if (channel->mode & TCL_WRITABLE)
        channel->out.eof_char = out;
    channel->in.is_at_eof = channel->in.met_eof_char = channel->in.is_blocked = false;
    return reconsider_input(channel);
}

/* A pair is still taken, if it has nothing for output. */
static int set_input_eof_char(Tcl_Interp *interp, Channel *channel, Tcl_Obj *value)
{
    Text text = obj_text(value);
    bool is_valid = text.length <= 1 || text_is((Text){text.bytes + 1, text.length - 1}, " {}");
    if (!is_valid || *text.bytes & 0x80)
        return refuse_eof_char(interp);
    return use_eof_chars(channel, *text.bytes, '\0');
}

static int set_eof_char(Tcl_Interp *interp, Channel *channel, Tcl_Obj *value)
{
    const List *list = list_get(interp, value);
    if (!list)
        return TCL_ERROR;
    if (list->count > 2)
        return error_set(interp, NULL,
                         "bad value for -eofchar: should be a list of zero, one, or two elements");
    const char *in = list->count ? obj_string(list->items[0]) : "";
    const char *out = list->count ? obj_string(list->items[list->count - 1]) : "";
    return (*in | *out) & 0x80 ? refuse_eof_char(interp) : use_eof_chars(channel, *in, *out);
}

/* An empty word changes nothing. */
static bool set_one_translation(Channel *channel, Tcl_Obj *word, Translation *translation,
                                char *eof_char)
{
    if (obj_is(word, "binary")) {
        *eof_char = '\0';
        use_encoding(channel, NULL);
    }
    if (obj_is(word, "binary") || obj_is(word, "platform")) {
        *translation = TRANSLATE_LF;
        return true;
    }
    for (size_t i = 0; i < COUNT_OF(translation_names); i++) {
        if (obj_is(word, translation_names[i])) {
            *translation = (Translation)i;
            return true;
        }
    }
    return obj_is(word, "");
}

static int set_translation(Tcl_Interp *interp, Channel *channel, Tcl_Obj *value)
{
    const List *list = list_get(interp, value);
    if (!list)
        return TCL_ERROR;
    if (list->count < 1 || list->count > 2)
        return error_set(interp, NULL,
                         "bad value for -translation: must be a one or two element list");
    ChannelInput *in = &channel->in;
    ChannelOutput *out = &channel->out;
    bool is_valid =
        (!(channel->mode & TCL_READABLE) ||
         set_one_translation(channel, list->items[0], &in->translation, &in->eof_char)) &&
        (!(channel->mode & TCL_WRITABLE) ||
         set_one_translation(channel, list->items[list->count - 1], &out->translation,
                             &out->eof_char));
    if (out->translation == TRANSLATE_AUTO)
        out->translation =
            strcmp(channel->top->type->typeName, "tcp") == 0 ? TRANSLATE_CRLF : TRANSLATE_LF;
    reconsider_input(channel);
    return is_valid ? TCL_OK
                    : error_set(interp, NULL,
                                "bad value for -translation: must be one of auto, binary, cr, lf, "
                                "crlf, or platform");
}

static void get_blocking(const Channel *channel, Tcl_DString *value)
{
    Tcl_DStringAppendElement(value, channel->is_nonblocking ? "0" : "1");
}

static void get_buffering(const Channel *channel, Tcl_DString *value)
{
    Tcl_DStringAppendElement(value, buffering_names[channel->out.buffering]);
}

static void get_buffer_size(const Channel *channel, Tcl_DString *value)
{
    char digits[TCL_INTEGER_SPACE];
    (void)snprintf(digits, sizeof digits, "%zu", channel->buffer_size);
    Tcl_DStringAppendElement(value, digits);
}

static void get_encoding(const Channel *channel, Tcl_DString *value)
{
    Tcl_DStringAppendElement(value, codec_name(&channel->codec));
}

static void get_true_encoding(const Channel *channel, Tcl_DString *value)
{
    const Codec *codec = &channel->codec;
    Tcl_DStringAppendElement(value, codec->encoding ? codec_name(codec) : "iso8859-1");
}

static void get_profile(const Channel *channel, Tcl_DString *value)
{
    Tcl_DStringAppendElement(value, profile_name(channel->codec.profile));
}

/* Alone it is the character itself, and so can be set again. */
static void get_input_eof_char(const Channel *channel, Tcl_DString *value)
{
    const char text[] = {channel->in.eof_char, '\0'};
    if (Tcl_DStringLength(value) > 0)
        Tcl_DStringAppendElement(value, text);
    else
        Tcl_DStringAppend(value, text, -1);
}

/* A channel that is open in neither direction shows its setting for input. */
static void add_sides(const Channel *channel, const char *in, const char *out, Tcl_DString *value)
{
    if (channel->mode != TCL_WRITABLE)
        Tcl_DStringAppendElement(value, in);
    if (channel->mode & TCL_WRITABLE)
        Tcl_DStringAppendElement(value, out);
}

static void get_eof_char(const Channel *channel, Tcl_DString *value)
{
    add_sides(channel, (char[]){channel->in.eof_char, 0}, (char[]){channel->out.eof_char, 0},
              value);
}

static void get_translation(const Channel *channel, Tcl_DString *value)
{
    add_sides(channel, translation_names[channel->in.translation],
              translation_names[channel->out.translation], value);
}

typedef struct Option {
    const char *name;
    size_t shortest; /* abbreviation */
    bool has_sides;
    int (*set)(Tcl_Interp *interp, Channel *channel, Tcl_Obj *value);
    void (*get)(const Channel *channel, Tcl_DString *value);
} Option;

static const Option options[] = {
    {"-blocking", 3, false, set_blocking, get_blocking},
    {"-buffering", 8, false, set_buffering, get_buffering},
    {"-buffersize", 8, false, set_buffer_size, get_buffer_size},
    {"-encoding", 3, false, set_encoding, get_encoding},
    {"-eofchar", 3, true, set_eof_char, get_eof_char},
    {"-translation", 2, true, set_translation, get_translation},
};

static const Option profile_option = {"-profile", 2, false, set_profile, get_profile};

/* What takes the place of each, under a rule. */
static const struct {
    LanguageRule rule;
    Option option;
} revisions[] = {
    {RULE_WIDE_CHANNEL_SIZES, {"-buffersize", 8, false, set_wide_buffer_size, get_buffer_size}},
    {RULE_BINARY_IS_LATIN1, {"-encoding", 3, false, set_true_encoding, get_true_encoding}},
    {RULE_INPUT_EOFCHAR, {"-eofchar", 3, false, set_input_eof_char, get_input_eof_char}},
};

static const Option *revise(const Option *option, Language language)
{
    for (size_t i = 0; i < COUNT_OF(revisions); i++)
        if (language_has(language, revisions[i].rule) &&
            strcmp(revisions[i].option.name, option->name) == 0)
            return &revisions[i].option;
    return option;
}

static bool is_named(const Option *option, const char *name, size_t length)
{
    return length >= option->shortest && strncmp(name, option->name, length) == 0;
}

/* The C interface has `-profile` where scripts do. */
static const Option *find_option(const Tcl_Interp *interp, const Channel *channel,
                                 Language language, const char *name)
{
    size_t length = strlen(name);
    for (const Option *option = options; option < options + COUNT_OF(options); option++)
        if (is_named(option, name, length))
            return revise(option, language);
    return is_named(&profile_option, name, length) &&
                   language_has(language_for(interp, channel), RULE_ENCODING_PROFILES)
               ? &profile_option
               : NULL;
}

bool channel_is_option(const char *name, const char *option)
{
    return name && strlen(name) > 1 && strncmp(name, option, strlen(name)) == 0;
}

int Tcl_BadChannelOption(Tcl_Interp *interp, const char *name, const char *driver_options)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Tcl_Obj *names = obj_format("blocking buffering buffersize encoding eofchar %s translation %s",
                                interp_follows(interp, RULE_ENCODING_PROFILES) ? "profile" : "",
                                driver_options ? driver_options : "");
    const List *list = interp ? list_get(interp, names) : NULL;
    if (list) {
        Buffer message = {0};
        buffer_format(&message, "bad option \"%s\": should be one of ", name ? name : "");
        for (size_t i = 0; i < list->count; i++)
            buffer_format(&message, i + 1 < list->count ? "-%s, " : "or -%s",
                          obj_string(list->items[i]));
        result_reset(interp);
        result_set_buffer(interp, &message);
    }
    obj_discard(names);
    errno = EINVAL;
    return TCL_ERROR;
}

static bool has_setting(const Channel *channel, const Option *option, const char *value)
{
    Tcl_DString current;
    Tcl_DStringInit(&current);
    if (option)
        option->get(channel, &current);
    bool has = option && strcmp(Tcl_DStringValue(&current), value) == 0;
    Tcl_DStringFree(&current);
    return has;
}

static int tell_journals(Tcl_Interp *interp, Channel *channel, const Option *option,
                         const char *name, const char *value)
{
    if (has_setting(channel, option, value))
        return TCL_OK;
    if (channel_refuse_if_shared(interp, channel, "configure a standard channel") != TCL_OK)
        return TCL_ERROR;
    for (; interp; interp = interp->parent)
        if (interp->journal)
            interp->journal->recorder->channel_configuring(interp->journal, channel,
                                                           option ? NULL : name);
    return TCL_OK;
}

static int set_option(Tcl_Interp *interp, Channel *channel, Language language, const char *name,
                      const char *value)
{
    if (channel->in.copy || channel->out.copy)
        return error_set(interp, NULL,
                         "unable to set channel options: background copy in progress");
    if (channel->state == CHANNEL_CLOSED)
        return error_set(interp, NULL, "unable to access channel: invalid channel");
    const Option *option = find_option(interp, channel, language, name);
    const Layer *top = channel->top;
    if (!option && !top->type->setOptionProc)
        return Tcl_BadChannelOption(interp, name, NULL);
    channel_enter_driver(channel);
    Tcl_Obj *word = obj_hold(obj_new_string(value));
    int code = journal_over(interp) ? tell_journals(interp, channel, option, name, value) : TCL_OK;
    if (code == TCL_OK && option)
        code = option->set(interp, channel, word);
    else if (code == TCL_OK)
        code = callout_set_option(top->type->setOptionProc, top->instance, interp, name, value);
    obj_release(word);
    channel_leave_driver(channel);
    return code;
}

int channel_set_option(Tcl_Interp *interp, Channel *channel, const char *name, const char *value)
{
    return CHANNEL_REFUSED(channel->top)
               ? TCL_ERROR
               : set_option(interp, channel, interp_language(interp), name, value);
}

int Tcl_SetChannelOption(Tcl_Interp *interp, Tcl_Channel layer, const char *name, const char *value)
{
    if (REFUSED(interp) || CHANNEL_REFUSED(layer))
        return TCL_ERROR;
    return set_option(interp, layer->channel, LANGUAGE_8, name, value);
}

static void add_option(const Channel *channel, const Option *option, Tcl_DString *value)
{
    bool is_pair = option->has_sides && channel->mode == CHANNEL_BOTH;
    Tcl_DStringAppendElement(value, option->name);
    if (is_pair)
        Tcl_DStringStartSublist(value);
    option->get(channel, value);
    if (is_pair)
        Tcl_DStringEndSublist(value);
}

static void get_all(const Channel *channel, Language language, Tcl_DString *value)
{
    for (const Option *option = options; option < options + COUNT_OF(options); option++) {
        if (option->get == get_translation && language_has(language, RULE_ENCODING_PROFILES))
            add_option(channel, &profile_option, value);
        add_option(channel, revise(option, language), value);
    }
}

static int get_option(Tcl_Interp *interp, Channel *channel, Language language, const char *name,
                      Tcl_DString *value)
{
    if (name && !*name)
        name = NULL;
    const Option *option = name ? find_option(interp, channel, language, name) : NULL;
    if (option) {
        option->get(channel, value);
        return TCL_OK;
    }
    if (!name)
        get_all(channel, language, value);
    const Layer *top = channel->top;
    if (!top->type->getOptionProc || channel->state == CHANNEL_CLOSED)
        return name ? Tcl_BadChannelOption(interp, name, NULL) : TCL_OK;
    channel_enter_driver(channel);
    int code = callout_get_option(top->type->getOptionProc, top->instance, interp, name, value);
    channel_leave_driver(channel);
    return code;
}

int channel_get_option(Tcl_Interp *interp, Channel *channel, const char *name, Tcl_DString *value)
{
    return get_option(interp, channel, interp_language(interp), name, value);
}

int Tcl_GetChannelOption(Tcl_Interp *interp, Tcl_Channel layer, const char *name,
                         Tcl_DString *value)
{
    if (REFUSED(interp) || CHANNEL_REFUSED(layer))
        return TCL_ERROR;
    return get_option(interp, layer->channel, LANGUAGE_8, name, value);
}

/*
 * Channels. A Channel has the buffers, the options and the handlers, on top of a stack of layers.
 * Each layer is an instance of a driver, and is what the API calls a Tcl_Channel.
 *
 * Any call of a driver may run scripts, which may do anything to the channel. So whoever uses one
 * holds it meanwhile; drivers never see the channel's own buffers; and a channel that is closed
 * from inside its driver keeps its layers until the driver has returned.
 *
 * Functions here that fail do so with `errno` set, for channel_fail to report.
 */
#ifndef HEDDLE_IO_CHANNEL_CHANNEL_H
#define HEDDLE_IO_CHANNEL_CHANNEL_H

#include "interp/interp.h"
#include "io/channel/codec.h"

enum {
    CHANNEL_BUFFER_SIZE = 4096,
    CHANNEL_BULK_SIZE = 64 << 10,
    CHANNEL_BOTH = TCL_READABLE | TCL_WRITABLE
};

typedef enum Translation { TRANSLATE_AUTO, TRANSLATE_LF, TRANSLATE_CR, TRANSLATE_CRLF } Translation;
typedef enum Buffering { BUFFER_FULL, BUFFER_LINE, BUFFER_NONE } Buffering;

typedef struct Tcl_Channel_ {
    struct Channel *channel;
    const Tcl_ChannelType *type;
    ClientData instance;
    struct Tcl_Channel_ *below, *above;
    ByteQueue unread; /* had been read ahead when another layer was put on this one */
    ByteQueue unsent; /* came from the layer above, and would have blocked */
    int mode;
    bool is_retired; /* popped from inside a driver, and to be closed when that returns */
    bool is_guarded; /* it was there at a checkpoint */
    uint64_t closer; /* once only its husk is left: the registry that closed it */
} Layer;

typedef struct ChannelInput {
    ByteQueue queue;
    Translation translation;
    char eof_char;
    CodeUnit eof_unit;
    size_t scanned;             /* bytes at the front that are known to hold no line end */
    size_t checked;             /* of those, the ones that the profile is known to take... */
    CodecStream checked_stream; /* ...and the decoder's state after them */
    unsigned streak;            /* full reads since the last seek */
    bool is_at_eof;             /* until the next attempt */
    bool met_eof_char;          /* until a seek */
    bool is_blocked;
    bool needs_more;    /* what is buffered is of no use by itself */
    bool skips_newline; /* the last line ended in CR, and its LF may yet come */
    struct Copy *copy;
} ChannelInput;

typedef struct ChannelOutput {
    ByteQueue queue;
    size_t withheld; /* bytes at the end that wait for the buffer to fill */
    Translation translation;
    Buffering buffering;
    char eof_char;
    bool is_sending;
    bool has_unsent;       /* in some layer */
    bool is_in_background; /* the driver would block, and the event loop goes on with it */
    bool is_stalled;       /* the last attempt blocked until it was interrupted */
    bool is_closing;       /* this side is to be closed once it has drained */
    struct Copy *copy;
} ChannelOutput;

typedef enum ChannelState {
    CHANNEL_OPEN,
    CHANNEL_CLOSING,  /* the close handlers are running */
    CHANNEL_DRAINING, /* waits for its output, or for its driver to return */
    CHANNEL_CLOSED,
} ChannelState;

typedef struct Channel {
    _Atomic uint64_t
        owner; /* a registry's id, or zero between Tcl_CutChannel and Tcl_SpliceChannel */
    char *name;
    Layer *top, bottom;
    Layer *retired; /* linked through `above`, the latest first */
    ChannelState state;
    int mode;
    unsigned holders, registrations, driver_calls;
    size_t buffer_size;
    bool is_nonblocking;
    bool is_native; /* the bottom driver is ours, and takes transfers of any size */
    Codec codec;
    char *parked_encoding; /* the name of a host's one, while the channel is between threads */
    ChannelInput in;
    ChannelOutput out;

    Tcl_Obj *error;     /* from Tcl_SetChannelError */
    int deferred_errno; /* met in the background, and reported by the next operation */

    struct ChannelHandler *handlers;
    struct Dispatch *dispatch;
    int interest;
    Tcl_TimerToken reminder; /* stands in for the driver while input is buffered */
    struct CloseHandler *close_handlers;
    struct Channel *next, **link; /* in the owner's list */
} Channel;

COLD bool channel_refuse(const Layer *layer, const char *function);

ALWAYS_INLINE bool channel_is_foreign(const Layer *layer, const char *function)
{
    uint64_t owner = atomic_load_explicit(&layer->channel->owner, memory_order_relaxed);
    return ownership_is_foreign(owner) && channel_refuse(layer, function);
}

bool channel_note_refusal(void);

/* As REFUSED is for interpreters. It sets errno to EPERM. */
#define CHANNEL_REFUSED(layer) (channel_is_foreign((layer), __func__) && channel_note_refusal())

/* channel.c: the life cycle */

static inline Channel *channel_hold(Channel *channel)
{
    channel->holders++;
    return channel;
}

/* Keeps errno. */
void channel_release(Channel *channel);

/* Around each call of a driver. Leaving carries out a close that had to wait, and keeps errno. */
static inline void channel_enter_driver(Channel *channel)
{
    channel_hold(channel)->driver_calls++;
}

void channel_leave_driver(Channel *channel);

/* Whether an operation in that direction (zero for neither) may start. */
bool channel_admits(Channel *channel, int direction);

/* Reports the driver's own error if it left one, and else `DOING "NAME": reason`. */
COLD int channel_fail(Tcl_Interp *interp, Channel *channel, const char *doing);

/* Moves the driver's own error, if it left one, to the interpreter. */
bool channel_raise_own_error(Tcl_Interp *interp, Channel *channel);

/* The interpreter's error, in the form that Tcl_SetChannelError takes. */
Tcl_Obj *channel_pack_error(Tcl_Interp *interp, int code);

int channel_close(Tcl_Interp *interp, Channel *channel);
int channel_close_side(Tcl_Interp *interp, Channel *channel, int direction);

/* Finishes whatever closing had been waiting for output to drain. */
void channel_drained(Channel *channel);

/* Takes the top layer off, unless it is the only one. */
Layer *channel_pop_layer(Channel *channel);

/* Closes the driver of a layer that has been popped, and returns a POSIX code. */
int channel_close_layer(Tcl_Interp *interp, Layer *layer);

/* The procedures of a closed channel that someone still holds. */
int channel_refuse_input(ClientData instance, char *bytes, int room, int *error);
int channel_refuse_output(ClientData instance, const char *bytes, int count, int *error);
void channel_ignore_watch(ClientData instance, int mask);

/* thread.c and table.c: the channels of threads and of interpreters */

enum { STANDARD_COUNT = 3 };
extern const char *const channel_standard_names[STANDARD_COUNT];

/* The thread's standard channel for a descriptor, or NULL. The first makes it when first asked. */
Channel *channel_standard(int fd);
Channel *channel_standard_if_made(int fd);

/* The descriptor of TCL_STDIN, TCL_STDOUT or TCL_STDERR; otherwise -1. */
int channel_standard_number(int type);

/* A new channel over a standard descriptor, under a file's name; NULL if that is closed. */
Channel *channel_open_standard(int fd);

void channel_enlist(Channel *channel);
void channel_delist(Channel *channel);

/* Whether a new channel replaces a standard one that was closed; it then has that name. */
void channel_fill_standard_gap(Channel *channel);
void channel_vacate_standard(Channel *channel);

/* NULL, with an error, unless the interpreter has it and it is open in all of `directions`. */
Channel *channel_find(Tcl_Interp *interp, Text name, int directions);

/* Any of the calling thread's, or NULL. */
Channel *channel_find_in_thread(Text name);

/* Due before making a descriptor, which might else be taken for a standard one that is missing. */
void channel_prepare_table(Tcl_Interp *interp);

/* Flushes and closes the calling thread's channels, but leaves descriptors 0 to 2 open. */
void channel_close_all(void);
bool channel_thread_is_ending(void);

/* Of Channel, by name. It is not to be changed. */
Tcl_HashTable *channel_table(Tcl_Interp *interp);

/* Takes a channel out of that table, if it is there, as the interpreter's end would. */
void channel_give_up(Tcl_Interp *interp, Text name);

/* An error if it is a standard one, and a checkpoint answers for the interpreter, which may be
 * NULL. */
int channel_refuse_if_shared(Tcl_Interp *interp, Channel *channel, const char *action);

/* For an interpreter that becomes safe. */
void channel_withdraw_standard(Tcl_Interp *interp);

/* input.c. The caller holds the channel, and has asked channel_admits. */

/*
 * Adds up to `wanted` characters, and returns how many; or -1. With `codec` a binary one, those are
 * bytes. Unless `waits_for_all`, it asks the driver only while it has nothing. Bytes that the
 * profile refuses stay in the channel. They cause EILSEQ, unless the read may be short and is not
 * empty.
 */
ptrdiff_t channel_read(Channel *channel, Codec *codec, size_t wanted, bool waits_for_all,
                       Buffer *out);

/*
 * The same as a new value, which is a byte array if the channel is binary; or NULL. After EILSEQ,
 * the value has what came before the fault, and `*count` is -1.
 */
Tcl_Obj *channel_read_obj(Channel *channel, size_t wanted, bool drops_newline, ptrdiff_t *count);

/* The next line as a new value. NULL at the end, when blocked, and after an error. */
Tcl_Obj *channel_read_line(Channel *channel, size_t *count);

int channel_read_layer(Layer *layer, char *bytes, int room);
void channel_discard_input(Channel *channel);

/* output.c. The same holds for the caller. */

bool channel_write_bytes(Channel *channel, Text bytes);
bool channel_write_text(Channel *channel, Text text);
bool channel_write_obj(Channel *channel, Tcl_Obj *obj, bool adds_newline);
bool channel_flush(Channel *channel);

/* Flushes in blocking mode, whichever the channel is in. */
bool channel_flush_fully(Channel *channel);

/* Writes past the buffers. What would block is kept, and sent in the background. */
bool channel_write_layer(Layer *layer, Text bytes);

/* Called when the driver can take more. */
void channel_continue_output(Channel *channel);

/* position.c */

bool channel_can_seek(const Layer *layer);
int64_t channel_seek_layer(Layer *layer, int64_t offset, int whence, int *error);
size_t channel_input_buffered(const Channel *channel);

/* Moves the driver back over what was read ahead, if it can seek. */
void channel_unread_ahead(Channel *channel);

/* options.c */

/* For drivers: whether `name`, which may be NULL, is the option or an abbreviation of it. */
bool channel_is_option(const char *name, const char *option);

/* Tcl_SetChannelOption and Tcl_GetChannelOption, in the interpreter's version of the language. */
int channel_set_option(Tcl_Interp *interp, Channel *channel, const char *name, const char *value);
int channel_get_option(Tcl_Interp *interp, Channel *channel, const char *name, Tcl_DString *value);

/* Tells every layer, and returns a POSIX code. */
int channel_set_blocking(Channel *channel, bool is_blocking);

/* events.c */

void channel_update_interest(Channel *channel);
void channel_clear_handlers(Channel *channel);

/* For an open channel that one of its own handlers gives to another thread. */
void channel_abandon_dispatches(Channel *channel);

/* The script of `fileevent`, where NULL is none. */
Tcl_Obj *channel_get_script(const Channel *channel, const Tcl_Interp *interp, int mask);
void channel_set_script(Channel *channel, Tcl_Interp *interp, int mask, Tcl_Obj *script);

/* copy.c */

/* `fcopy`: a negative `size` is no limit, and a NULL `callback` makes it wait. */
int channel_copy(Tcl_Interp *interp, Channel *source, Channel *target, int64_t size,
                 Tcl_Obj *callback);

/* Without the callback. NULL is allowed. */
void channel_stop_copy(struct Copy *copy);

/* For an interpreter that gives up the channel. */
void channel_stop_copies_of(Channel *channel, const Tcl_Interp *interp);

/*
 * wait_for (io/event/wait.h) inside a driver, for whichever interpreter is running. If that must
 * stop, its error becomes the channel's and this returns false; the driver then fails with EINTR.
 */
bool channel_wait(Tcl_Channel channel, int fd, short events);

#endif

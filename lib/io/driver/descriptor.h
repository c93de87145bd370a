/*
 * Channel drivers over file descriptors. A driver's instance has a Descriptor for each descriptor
 * that it owns, and passes its calls on to these functions. They restart after signals, never raise
 * SIGPIPE, and give up a blocking call when the running interpreter must stop (io/event/wait.h).
 */
#ifndef HEDDLE_IO_DRIVER_DESCRIPTOR_H
#define HEDDLE_IO_DRIVER_DESCRIPTOR_H

#include <tcl.h>

#include "platform/common.h"

typedef enum DescriptorKind {
    DESCRIPTOR_FILE, /* never keeps anyone waiting */
    DESCRIPTOR_PIPE,
    DESCRIPTOR_SOCKET,
    DESCRIPTOR_DEVICE,
} DescriptorKind;

typedef struct Descriptor {
    int fd;              /* or -1 */
    Tcl_Channel channel; /* to be notified; the driver sets it once the channel exists */
    DescriptorKind kind;
    int watched;
    bool is_nonblocking;
    bool times_out;        /* a serial port whose reads end by themselves */
    bool must_poll;        /* the system cannot try a transfer without waiting */
    bool may_raise_signal; /* a write may cause SIGPIPE, and the host does not ignore that */
} Descriptor;

/* Takes over `fd`, which may be -1. */
void descriptor_init(Descriptor *descriptor, int fd);

/* As a driver's inputProc and outputProc: a count, or -1 with `*error` set. */
int descriptor_read(Descriptor *descriptor, char *bytes, int room, int *error);
int descriptor_write(Descriptor *descriptor, const char *bytes, int count, int *error);

/* These do nothing if there is no descriptor. Those with a result give zero or a POSIX code. */
void descriptor_watch(Descriptor *descriptor, int mask);
int descriptor_set_mode(Descriptor *descriptor, int mode); /* TCL_MODE_BLOCKING or _NONBLOCKING */
int descriptor_close(Descriptor *descriptor);

/* A descriptor as the API passes it. */
static inline ClientData descriptor_handle(int fd)
{
    return (ClientData)(intptr_t)fd; // NOLINT(performance-no-int-to-ptr)
}

/* As a driver's getHandleProc. */
int descriptor_get_handle(const Descriptor *descriptor, ClientData *handle);

/* Tcl_CreateChannel, with the name PREFIX followed by the number `fd`. */
Tcl_Channel descriptor_new_channel(const Tcl_ChannelType *type, const char *prefix, int fd,
                                   ClientData instance, int mode);

#endif

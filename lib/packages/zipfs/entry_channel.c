/*
 * A channel over a mounted file. It has the whole contents from the start, so that damage makes the
 * opening fail. A writer changes a copy of its own, which others get to see when it closes,
 * unless some of it could not be written.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>

#include "interp/journal.h"
#include "io/file/native.h"
#include "packages/zipfs/mounts.h"
#include "packages/zipfs/names.h"
#include "packages/zipfs/zipfs.h"
#include "value/error.h"

enum { SLICE = 1 << 20 };

typedef struct OpenEntry {
    Tcl_Channel channel;
    ZipMount *mount; /* in use */
    ZipEntry *file;
    Text contents; /* in the archive, under the lease, or in the buffer; a writer's in the last */
    Lease *lease;
    Buffer buffer;
    size_t position, size_limit;
    bool appends, is_changed;
    int failure; /* of a write, as a POSIX code */
    bool is_between_threads;
    int interest;
    Tcl_TimerToken timer;
} OpenEntry;

static void stop_timer(OpenEntry *entry)
{
    if (entry->timer)
        Tcl_DeleteTimerHandler(entry->timer);
    entry->timer = NULL;
}

/* The thread that has the channel answers for its memory. */
static void change_thread(ClientData instance, int action)
{
    OpenEntry *entry = instance;
    bool leaves = action == TCL_CHANNEL_THREAD_REMOVE;
    if (leaves == entry->is_between_threads)
        return;
    stop_timer(entry);
    entry->is_between_threads = leaves;
    size_t (*move)(const void *block) = leaves ? memory_disown : memory_adopt;
    move(entry);
    if (entry->buffer.bytes)
        move(entry->buffer.bytes);
}

static void free_entry(OpenEntry *entry)
{
    if (entry->lease)
        lease_end(entry->lease);
    mount_end_use(entry->mount);
    buffer_free(&entry->buffer);
    memory_free(entry);
}

static int close_entry(ClientData instance, Tcl_Interp *interp UNUSED)
{
    OpenEntry *entry = instance;
    change_thread(entry, TCL_CHANNEL_THREAD_INSERT);
    stop_timer(entry);
    int failure = entry->is_changed && interrupt_spoiled() ? EINTR : entry->failure;
    if (entry->is_changed && !failure)
        mount_write(entry->file, &entry->buffer);
    free_entry(entry);
    return failure;
}

static int read_entry(ClientData instance, char *bytes, int room, int *error UNUSED)
{
    OpenEntry *entry = instance;
    if (entry->position >= entry->contents.length)
        return 0;
    size_t count = size_min((size_t)room, entry->contents.length - entry->position);
    memcpy(bytes, entry->contents.bytes + entry->position, count);
    entry->position += count;
    return (int)count;
}

/* Returns a POSIX code. Not by buffer_reserve, whose failure would lose what has been written. */
static int resize(OpenEntry *entry, uint64_t length)
{
    Buffer *buffer = &entry->buffer;
    if (length > buffer->length && length > entry->size_limit)
        return EFBIG;
    if (length >= buffer->capacity) {
        char *bytes = memory_try_grow(buffer->bytes, length + 1);
        if (!bytes)
            return ENOMEM;
        *buffer = (Buffer){bytes, buffer->length, memory_capacity(bytes) - 1, false};
    }
    while (buffer->length < length &&
           !(length - buffer->length > SLICE && interrupt_is_due_now())) {
        size_t count = size_min(length - buffer->length, SLICE);
        memset(buffer->bytes + buffer->length, 0, count);
        buffer->length += count;
    }
    buffer->length = size_min(buffer->length, length);
    entry->contents = (Text){buffer->bytes, buffer->length};
    entry->is_changed = true;
    return buffer->length == length ? 0 : EINTR;
}

static int write_entry(ClientData instance, const char *bytes, int count, int *error)
{
    OpenEntry *entry = instance;
    if (entry->appends)
        entry->position = entry->contents.length;
    size_t end = entry->position + (size_t)count;
    *error = resize(entry, size_max(end, entry->contents.length));
    if (*error) {
        entry->failure = *error;
        return -1;
    }
    memcpy(entry->buffer.bytes + entry->position, bytes, (size_t)count);
    entry->position = end;
    return count;
}

static int truncate_entry(ClientData instance, Tcl_WideInt length)
{
    return length < 0 ? EINVAL : resize(instance, (uint64_t)length);
}

static Tcl_WideInt seek_widely(ClientData instance, Tcl_WideInt offset, int whence, int *error)
{
    OpenEntry *entry = instance;
    size_t from = whence == SEEK_SET   ? 0
                  : whence == SEEK_CUR ? entry->position
                                       : entry->contents.length;
    size_t last = size_max(entry->contents.length, entry->size_limit);
    if (offset < -(Tcl_WideInt)from || offset > (Tcl_WideInt)last - (Tcl_WideInt)from) {
        *error = EINVAL;
        return -1;
    }
    entry->position = (size_t)((Tcl_WideInt)from + offset);
    return (Tcl_WideInt)entry->position;
}

static int seek_entry(ClientData instance, long offset, int whence, int *error)
{
    return (int)seek_widely(instance, offset, whence, error);
}

/* Like any regular file, it is always ready. */
static void announce_readiness(ClientData instance)
{
    OpenEntry *entry = instance;
    entry->timer = Tcl_CreateTimerHandler(0, announce_readiness, entry);
    Tcl_NotifyChannel(entry->channel, entry->interest);
}

static void watch_entry(ClientData instance, int mask)
{
    OpenEntry *entry = instance;
    entry->interest = mask & (TCL_READABLE | TCL_WRITABLE);
    if (!entry->interest)
        stop_timer(entry);
    else if (!entry->timer)
        entry->timer = Tcl_CreateTimerHandler(0, announce_readiness, entry);
}

static int get_handle(ClientData instance UNUSED, int direction UNUSED, ClientData *handle UNUSED)
{
    return TCL_ERROR;
}

static const Tcl_ChannelType entry_type = {.typeName = "zip",
                                           .version = TCL_CHANNEL_VERSION_5,
                                           .closeProc = close_entry,
                                           .inputProc = read_entry,
                                           .outputProc = write_entry,
                                           .seekProc = seek_entry,
                                           .watchProc = watch_entry,
                                           .getHandleProc = get_handle,
                                           .wideSeekProc = seek_widely,
                                           .threadActionProc = change_thread,
                                           .truncateProc = truncate_entry};

static bool writes(int mode)
{
    return (mode & O_ACCMODE) != O_RDONLY;
}

static int load(Tcl_Interp *interp, OpenEntry *entry, int mode)
{
    const ZipArchive *archive = &entry->mount->archive;
    if (writes(mode) && mode & O_TRUNC) {
        entry->is_changed = true;
        return archive_check(interp, archive, entry->file);
    }
    entry->lease = mount_take_written(entry->file, &entry->contents);
    if (!entry->lease &&
        archive_expand(interp, archive, entry->file, &entry->buffer, &entry->contents) != TCL_OK)
        return TCL_ERROR;
    if (writes(mode) && entry->contents.bytes != entry->buffer.bytes) {
        buffer_add(&entry->buffer, entry->contents);
        entry->contents = buffer_text(&entry->buffer);
    }
    return error_if_spoiled(interp);
}

static Tcl_Channel create_channel(Tcl_Interp *interp, OpenEntry *entry, int mode)
{
    static atomic_ulong last_number;
    char name[32];
    (void)snprintf(name, sizeof name, "zipfs_%lu", atomic_fetch_add(&last_number, 1) + 1);
    int directions =
        (writes(mode) ? TCL_WRITABLE : 0) | ((mode & O_ACCMODE) != O_WRONLY ? TCL_READABLE : 0);
    entry->appends = mode & O_APPEND;
    entry->position = entry->appends ? entry->contents.length : 0;
    entry->channel = Tcl_CreateChannel(&entry_type, name, entry, directions);
    if (!entry->channel)
        error_if_spoiled(interp);
    return entry->channel;
}

static Tcl_Channel refuse(Tcl_Interp *interp, int code, const char *problem)
{
    errno = code;
    native_fail(interp, "%s", problem);
    errno = code;
    return NULL;
}

static Tcl_Channel refuse_name(Tcl_Interp *interp, int code, Text name)
{
    errno = code;
    native_fail(interp, "file \"%s%.*s\" not %s", ZIP_ROOT, (int)name.length, name.bytes,
                code == ENOENT ? "found" : "created");
    errno = code;
    return NULL;
}

static Tcl_Channel open_file(Tcl_Interp *interp, Text name, int mode, size_t size_limit)
{
    MOUNT_VIEW(view);
    ZipNode node;
    bool exists = mounts_find(&view, name, &node);
    if (exists && !node.file)
        return refuse(interp, EISDIR, "unsupported file type");
    if (exists && mode & O_CREAT && mode & O_EXCL)
        return refuse_name(interp, EEXIST, name);
    if (!exists || !mount_begin_use(node.mount))
        return refuse_name(interp, writes(mode) ? ENOTSUP : ENOENT, name);
    OpenEntry *entry = NEW(OpenEntry);
    *entry = (OpenEntry){.mount = node.mount, .file = node.file, .size_limit = size_limit};
    if (load(interp, entry, mode) == TCL_OK && create_channel(interp, entry, mode))
        return entry->channel;
    free_entry(entry);
    errno = interrupt_spoiled() ? EINTR : EIO;
    return NULL;
}

static int64_t find_size_limit(Tcl_Interp *interp)
{
    Tcl_Obj *value = interp ? Tcl_GetVar2Ex(interp, "::tcl::zipfs::wrmax", NULL, 0) : NULL;
    int64_t limit, most = LENGTH_LIMIT - 1;
    return value && number_get_wide(NULL, value, &limit) == TCL_OK && limit < most ? limit : most;
}

Tcl_Channel zipfs_open(Tcl_Interp *interp, Text name, int mode)
{
    if (!writes(mode))
        return open_file(interp, name, mode, 0);
    Tcl_Interp *writer = interp ? interp : thread_state()->running;
    if (journal_over(writer)) {
        journal_refuse(interp, "write to a mounted file");
        errno = EPERM;
        return NULL;
    }
    int64_t size_limit = find_size_limit(writer);
    return size_limit > 0 ? open_file(interp, name, mode, (size_t)size_limit)
                          : refuse(interp, EACCES, "writes not permitted");
}

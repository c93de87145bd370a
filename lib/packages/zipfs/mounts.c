#include "packages/zipfs/mounts.h"

#include "packages/zipfs/names.h"
#include "value/error.h"

typedef struct MountTable {
    Revision revision;
    size_t count;
    ZipMount *mounts[];
} MountTable;

static RevisionSlot current;

/* Applies memory_disown or memory_adopt to all of a mount's blocks. */
static size_t weigh(const ZipMount *mount, size_t (*move)(const void *block))
{
    const ZipArchive *archive = &mount->archive;
    const void *blocks[] = {mount, archive->entries, archive->data.bytes, archive->names.bytes,
                            archive->password.bytes};
    size_t size = 0;
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        size += blocks[i] ? move(blocks[i]) : 0;
    return size;
}

static void release(ZipMount *mount)
{
    if (atomic_fetch_sub(&mount->tables, 1) > 1)
        return;
    account_refund(mount->account, weigh(mount, memory_adopt));
    for (size_t i = 0; i < mount->archive.count; i++)
        revision_withdraw(atomic_load(&mount->archive.entries[i].written.current));
    archive_close(&mount->archive);
    memory_free(mount);
}

static void destroy_table(Revision *revision)
{
    const MountTable *table = (MountTable *)revision;
    for (size_t i = 0; i < table->count; i++)
        release(table->mounts[i]);
    memory_adopt(table);
}

MountView mounts_view(void)
{
    Lease *lease = revision_take(&current);
    const MountTable *table = lease ? (MountTable *)lease->revision : NULL;
    return table ? (MountView){lease, table->count, table->mounts} : (MountView){0};
}

void mounts_end_view(const MountView *view)
{
    if (view->lease)
        lease_end(view->lease);
}

ZipMount *mounts_at(const MountView *view, Text point)
{
    for (size_t i = 0; i < view->count; i++)
        if (text_equal(view->mounts[i]->point, point))
            return view->mounts[i];
    return NULL;
}

static void enlist(MountTable *table, ZipMount *mount)
{
    atomic_fetch_add(&mount->tables, 1);
    table->mounts[table->count++] = mount;
}

typedef enum Change { CHANGE_MADE, CHANGE_OVERTAKEN, CHANGE_SPOILED } Change;

/* Replaces the table that is in view by one that has the mount if it lacked it, or the reverse. */
static Change toggle(const MountView *view, ZipMount *mount)
{
    MountTable *table =
        memory_try_alloc_common(sizeof *table + (view->count + 1) * sizeof(ZipMount *));
    if (!table)
        return CHANGE_SPOILED;
    memory_disown(table);
    revision_init(&table->revision, destroy_table);
    table->count = 0;
    for (size_t i = 0; i < view->count; i++)
        if (view->mounts[i] != mount)
            enlist(table, view->mounts[i]);
    if (table->count == view->count)
        enlist(table, mount);
    Revision *old = view->lease ? view->lease->revision : NULL;
    bool is_made = atomic_compare_exchange_strong(&current.current, &old, &table->revision);
    revision_withdraw(is_made ? old : &table->revision);
    return is_made ? CHANGE_MADE : CHANGE_OVERTAKEN;
}

static int publish(Tcl_Interp *interp, ZipMount *mount)
{
    for (;;) {
        MOUNT_VIEW(view);
        const ZipMount *other = mounts_at(&view, mount->point);
        if (other)
            return error_set(interp, "TCL ZIPFS MOUNTED", "%.*s is already mounted on %s%.*s",
                             (int)other->source.length, other->source.bytes, ZIP_ROOT,
                             (int)other->point.length, other->point.bytes);
        Change change = toggle(&view, mount);
        if (change != CHANGE_OVERTAKEN)
            return change == CHANGE_MADE ? TCL_OK : error_shortage(interp);
    }
}

int mounts_add(Tcl_Interp *interp, Text point, Text source, ZipArchive *archive)
{
    ZipMount *mount = memory_try_alloc_common(sizeof *mount + point.length + source.length);
    if (!mount) {
        archive_close(archive);
        return error_shortage(interp);
    }
    *mount = (ZipMount){.archive = *archive,
                        .point = {mount->texts, point.length},
                        .source = {mount->texts + point.length, source.length},
                        .mounted = time(NULL),
                        .tables = 1};
    text_copy(text_copy(mount->texts, point), source);
    mount->account = account_charge(weigh(mount, memory_disown));
    int code = publish(interp, mount);
    release(mount);
    return code;
}

/* Only the thread that has stopped the mount's use calls this, so every table has the mount. */
static int retract(Tcl_Interp *interp, ZipMount *mount)
{
    Change change;
    do {
        MOUNT_VIEW(view);
        change = toggle(&view, mount);
    } while (change == CHANGE_OVERTAKEN);
    if (change == CHANGE_MADE)
        return TCL_OK;
    atomic_store(&mount->openings, 0);
    return error_shortage(interp);
}

int mounts_remove(Tcl_Interp *interp, Text point)
{
    MOUNT_VIEW(view);
    ZipMount *mount = mounts_at(&view, point);
    long openings = 0;
    if (mount && atomic_compare_exchange_strong(&mount->openings, &openings, -1))
        return retract(interp, mount);
    return openings > 0 ? error_set(interp, "TCL ZIPFS BUSY", "filesystem is busy") : TCL_OK;
}

static bool find_in(ZipMount *mount, Text name, ZipNode *node)
{
    if (name.length == 0) {
        *node = (ZipNode){mount, NULL, mount->archive.start, mount->mounted};
        return true;
    }
    ZipEntry *entry = archive_find(&mount->archive, name);
    if (!entry)
        return false;
    bool is_file = !entry->is_directory && entry->name.length == name.length;
    *node = (ZipNode){mount, is_file ? entry : NULL, entry->offset, entry->modified};
    return true;
}

bool mounts_find(const MountView *view, Text name, ZipNode *node)
{
    bool leads_to_mount = name.length == 0;
    *node = (ZipNode){0};
    for (size_t i = 0; i < view->count; i++) {
        ZipMount *mount = view->mounts[i];
        Text rest;
        if (zip_name_is_within(name, mount->point, &rest) && find_in(mount, rest, node))
            return true;
        if (zip_name_is_within(mount->point, name, &rest)) {
            leads_to_mount = true;
            node->modified = mount->mounted;
        }
    }
    return leads_to_mount;
}

bool mount_begin_use(ZipMount *mount)
{
    for (long openings = atomic_load(&mount->openings); openings >= 0;)
        if (atomic_compare_exchange_weak(&mount->openings, &openings, openings + 1))
            return true;
    return false;
}

void mount_end_use(ZipMount *mount)
{
    atomic_fetch_sub(&mount->openings, 1);
}

typedef struct Written {
    Revision revision;
    Buffer contents;
    Account *account;
} Written;

static size_t weigh_written(const Written *written, size_t (*move)(const void *block))
{
    return move(written) + (written->contents.bytes ? move(written->contents.bytes) : 0);
}

static void destroy_written(Revision *revision)
{
    Written *written = (Written *)revision;
    account_refund(written->account, weigh_written(written, memory_adopt));
    buffer_free(&written->contents);
}

void mount_write(ZipEntry *file, Buffer *contents)
{
    Written *written = memory_alloc_common(sizeof *written);
    revision_init(&written->revision, destroy_written);
    written->contents = *contents;
    *contents = (Buffer){0};
    written->account = account_charge(weigh_written(written, memory_disown));
    revision_withdraw(atomic_exchange(&file->written.current, &written->revision));
}

Lease *mount_take_written(ZipEntry *file, Text *contents)
{
    Lease *lease = revision_take(&file->written);
    const Buffer *buffer = lease ? &((Written *)lease->revision)->contents : NULL;
    if (buffer)
        *contents = buffer->bytes ? (Text){buffer->bytes, buffer->length} : TEXT("");
    return lease;
}

uint64_t mount_file_size(ZipEntry *file)
{
    Text contents;
    Lease *lease = mount_take_written(file, &contents);
    if (!lease)
        return file->size;
    lease_end(lease);
    return contents.length;
}

/* The files that archives are read from and made of, on whatever file system they are. */
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/sort.h"
#include "base/stack.h"
#include "io/file/native.h"
#include "io/file/path.h"
#include "packages/zipfs/zipfs.h"
#include "value/error.h"
#include "value/list.h"

enum { SLICE = 1 << 16 };

static int fail_to(Tcl_Interp *interp, const char *action, Tcl_Obj *path)
{
    return interrupt_spoiled()
               ? error_shortage(interp)
               : native_fail(interp, "couldn't %s \"%s\"", action, obj_string(path));
}

/* The size is a guess, since the file may be changing. */
static bool read_to_end(Tcl_Channel channel, size_t size, Buffer *contents)
{
    Tcl_SetChannelBufferSize(channel, SLICE);
    if (!buffer_reserve(contents, size + 2))
        return false;
    while (!Tcl_Eof(channel)) {
        if (!buffer_reserve(contents, 1))
            return false;
        size_t room = size_min(contents->capacity - contents->length, SLICE);
        int count = Tcl_Read(channel, contents->bytes + contents->length, (int)room);
        if (count < 0 || interrupt_is_due_after(room))
            return false;
        contents->length += (size_t)count;
    }
    return true;
}

int zipfs_read_file(Tcl_Interp *interp, Tcl_Obj *path, Buffer *contents)
{
    Tcl_StatBuf status;
    if (Tcl_FSStat(path, &status) != 0)
        return fail_to(interp, "open", path);
    if (!S_ISREG(status.st_mode) || (uint64_t)status.st_size >= LENGTH_LIMIT - SLICE) {
        errno = S_ISREG(status.st_mode) ? EFBIG : S_ISDIR(status.st_mode) ? EISDIR : ESPIPE;
        return fail_to(interp, "read", path);
    }
    Tcl_Channel channel = Tcl_FSOpenFileChannel(interp, path, "rb", 0);
    if (!channel)
        return TCL_ERROR;
    int code = read_to_end(channel, (size_t)status.st_size, contents)
                   ? TCL_OK
                   : fail_to(interp, "read", path);
    Tcl_Close(NULL, channel);
    return code;
}

/* Not through a channel, which a shortage could stop once the old file has been emptied. */
static int write_native(Tcl_Interp *interp, Tcl_Obj *path, const char *native, Text contents,
                        int permissions)
{
    int fd =
        open(native, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NONBLOCK | O_NOCTTY, permissions);
    if (fd < 0)
        return fail_to(interp, "open", path);
    int code = native_write_all(fd, contents) ? TCL_OK : fail_to(interp, "write", path);
    return close(fd) == 0 || code != TCL_OK ? code : fail_to(interp, "write", path);
}

int zipfs_write_file(Tcl_Interp *interp, Tcl_Obj *path, Text contents, int permissions)
{
    const char *native = Tcl_FSGetNativePath(path);
    if (interrupt_spoiled())
        return error_shortage(interp);
    if (native)
        return write_native(interp, path, native, contents, permissions);
    Tcl_Channel channel = Tcl_FSOpenFileChannel(interp, path, "wb", permissions);
    if (!channel)
        return TCL_ERROR;
    Tcl_SetChannelBufferSize(channel, SLICE);
    if (Tcl_Write(channel, contents.bytes, (int)contents.length) >= 0 &&
        Tcl_Flush(channel) == TCL_OK)
        return Tcl_Close(interp, channel);
    fail_to(interp, "write", path);
    Tcl_Close(NULL, channel);
    return TCL_ERROR;
}

typedef struct Listing {
    Sorter sorter;
    Tcl_Obj *const *paths;
} Listing;

static int compare_paths(Sorter *sorter, size_t a, size_t b)
{
    Tcl_Obj *const *paths = ((Listing *)sorter)->paths;
    return strcmp(obj_string(paths[a]), obj_string(paths[b]));
}

static int add_tree(Tcl_Interp *interp, Tcl_Obj *path, Tcl_Obj *paths)
{
    Text tail = path_last_part(obj_text(path));
    if (text_is(tail, ".") || text_is(tail, ".."))
        return TCL_OK;
    if (!list_append(paths, path) || interrupt_is_due_now())
        return error_shortage(interp);
    return zipfs_find_files(interp, path, paths);
}

static int add_trees(Tcl_Interp *interp, const List *found, Tcl_Obj *paths)
{
    Listing listing = {{compare_paths, false}, found->items};
    SortEntry *order = memory_try_alloc_array(found->count + 1, sizeof *order);
    for (size_t i = 0; order && i < found->count; i++)
        order[i] = (SortEntry){0, i};
    bool is_sorted = order && sort_entries(&listing.sorter, order, found->count);
    size_t count = is_sorted ? sort_drop_repeats(&listing.sorter, order, found->count) : 0;
    int code = error_if_spoiled(interp);
    for (size_t i = 0; i < count && code == TCL_OK; i++)
        code = add_tree(interp, found->items[order[i].position], paths);
    memory_free(order);
    return code;
}

/* File systems differ in whether * matches a name that starts with a dot. */
int zipfs_find_files(Tcl_Interp *interp, Tcl_Obj *directory, Tcl_Obj *paths)
{
    Tcl_StatBuf status;
    if (!stack_has_room() || Tcl_FSStat(directory, &status) != 0 || !S_ISDIR(status.st_mode))
        return error_if_spoiled(interp);
    Tcl_Obj *found = obj_hold(list_new(0, NULL));
    int code = Tcl_FSMatchInDirectory(interp, found, directory, "*", NULL);
    if (code == TCL_OK)
        code = Tcl_FSMatchInDirectory(interp, found, directory, ".*", NULL);
    if (code == TCL_OK) {
        const List *list = list_get(interp, found);
        code = list ? add_trees(interp, list, paths) : TCL_ERROR;
    }
    obj_release(found);
    return code;
}

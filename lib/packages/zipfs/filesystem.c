/* The mounts as a Tcl_Filesystem. Nothing can be created, deleted or renamed in it. */
#include <errno.h>
#include <pthread.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hash.h"
#include "io/file/native.h"
#include "io/file/path.h"
#include "packages/zipfs/mounts.h"
#include "packages/zipfs/names.h"
#include "packages/zipfs/zipfs.h"
#include "shared/filesystems.h"
#include "text/glob.h"
#include "value/error.h"
#include "value/list.h"
#include "value/number.h"

enum { PERMISSIONS = 0555 };

static int fail_with(int code)
{
    errno = code;
    return -1;
}

/* The inner name lasts until the path is used again. */
static bool name_of(Tcl_Obj *path, Text *name)
{
    Tcl_Obj *normal = Tcl_FSGetNormalizedPath(NULL, path);
    return normal && zip_name_is_rooted(obj_text(normal), name) && !interrupt_spoiled();
}

static bool find(const MountView *view, Tcl_Obj *path, ZipNode *node)
{
    Text name;
    return name_of(path, &name) && mounts_find(view, name, node);
}

static int claim_path(Tcl_Obj *path, ClientData *data UNUSED)
{
    Text text = obj_text(path), name;
    if (zip_name_is_rooted(text, &name))
        return TCL_OK;
    bool may_be_inside = text.bytes[0] != '/' && filesystems_have_directory();
    return may_be_inside && name_of(path, &name) ? TCL_OK : -1;
}

static Tcl_Obj *describe_type(Tcl_Obj *path UNUSED)
{
    return obj_new_string("zip");
}

static Tcl_Obj *get_separator(Tcl_Obj *path UNUSED)
{
    return obj_new_string("/");
}

static Tcl_Obj *list_volumes(void)
{
    return obj_hold(list_new(1, (Tcl_Obj *[]){obj_new_string(ZIP_ROOT)}));
}

static int get_status(Tcl_Obj *path, Tcl_StatBuf *status)
{
    MOUNT_VIEW(view);
    ZipNode node;
    if (!find(&view, path, &node))
        return fail_with(ENOENT);
    *status = (Tcl_StatBuf){.st_mode = (node.file ? S_IFREG : S_IFDIR) | PERMISSIONS,
                            .st_size = node.file ? (off_t)mount_file_size(node.file) : 0};
    status->st_atime = status->st_mtime = status->st_ctime = node.modified;
    return 0;
}

static int check_access(Tcl_Obj *path, int mode)
{
    MOUNT_VIEW(view);
    ZipNode node;
    if (!find(&view, path, &node))
        return fail_with(ENOENT);
    return mode & X_OK || (mode & W_OK && !node.file) ? fail_with(EACCES) : 0;
}

static int enter_directory(Tcl_Obj *path)
{
    MOUNT_VIEW(view);
    ZipNode node;
    if (!find(&view, path, &node))
        return fail_with(ENOENT);
    return node.file ? fail_with(ENOTDIR) : 0;
}

static Tcl_Channel open_channel(Tcl_Interp *interp, Tcl_Obj *path, int mode, int permissions UNUSED)
{
    Text inner;
    Tcl_Obj *name = name_of(path, &inner) ? obj_try_new_text(inner) : NULL;
    if (!name) {
        errno = ENOENT;
        native_fail(interp, "file \"%s\" not found", obj_string(path));
        return NULL;
    }
    Tcl_Channel channel = zipfs_open(interp, obj_text(name), mode);
    obj_free(name);
    return channel;
}

static int refuse_change(Tcl_Obj *path UNUSED)
{
    return fail_with(ENOTSUP);
}

static int refuse_removal(Tcl_Obj *path UNUSED, int is_recursive UNUSED, Tcl_Obj **culprit UNUSED)
{
    return fail_with(ENOTSUP);
}

static int refuse_times(Tcl_Obj *path UNUSED, struct utimbuf *times UNUSED)
{
    return fail_with(ENOTSUP);
}

static Tcl_Obj *refuse_link(Tcl_Obj *path UNUSED, Tcl_Obj *target UNUSED, int kind UNUSED)
{
    errno = ENOTSUP;
    return NULL;
}

/* Globbing. As in stock Tcl, no name counts as hidden. */

typedef struct Search {
    const MountView *view;
    Text written, directory; /* as the script has it, and as an inner name */
    Text pattern;
    const Tcl_GlobTypeData *types;
    Tcl_HashTable seen;
    Tcl_Obj *matches;
} Search;

static bool is_of_types(const ZipNode *node, const Tcl_GlobTypeData *types)
{
    if (!types)
        return true;
    int allowed = TCL_GLOB_PERM_R | (node->file ? TCL_GLOB_PERM_W : 0);
    int type = node->file ? TCL_GLOB_TYPE_FILE : TCL_GLOB_TYPE_DIR;
    return !(types->perm & ~allowed) && (!types->type || types->type & type);
}

static void consider(Search *search, Text name, Text part)
{
    ZipNode node;
    if (!glob_match(search->pattern, part, false) || !mounts_find(search->view, name, &node) ||
        !is_of_types(&node, search->types))
        return;
    Buffer path = {0};
    buffer_add(&path, search->written);
    path_add_part(&path, part);
    int is_new = 0;
    Tcl_CreateHashEntry(&search->seen, buffer_text(&path).bytes, &is_new);
    if (is_new)
        list_append(search->matches, obj_from_buffer(&path));
    buffer_free(&path);
}

static void consider_part(Search *search, Text part)
{
    Buffer name = {0};
    buffer_add(&name, search->directory);
    path_add_part(&name, part);
    consider(search, buffer_text(&name), part);
    buffer_free(&name);
}

static void search_mount(Search *search, const ZipMount *mount)
{
    const ZipArchive *archive = &mount->archive;
    Text inner, rest, last = TEXT("");
    if (!zip_name_is_within(search->directory, mount->point, &inner)) {
        if (zip_name_is_within(mount->point, search->directory, &rest))
            consider_part(search, zip_name_first_part(rest));
        return;
    }
    const ZipEntry *entry = archive_find(archive, inner), *end = archive->entries + archive->count;
    for (; entry && entry < end && zip_name_is_within(entry->name, inner, &rest); entry++) {
        if (interrupt_is_due_after(entry->name.length))
            return;
        Text part = zip_name_first_part(rest);
        if (!text_equal(part, last))
            consider_part(search, part);
        last = part;
    }
}

static int match_in_directory(Tcl_Interp *interp, Tcl_Obj *matches, Tcl_Obj *path,
                              const char *pattern, Tcl_GlobTypeData *types)
{
    MOUNT_VIEW(view);
    Search search = {.view = &view, .types = types, .matches = matches};
    ZipNode node;
    if ((types && types->type & TCL_GLOB_TYPE_MOUNT) || !name_of(path, &search.directory) ||
        !mounts_find(&view, search.directory, &node))
        return error_if_spoiled(interp);
    if (!pattern || !*pattern) {
        if (is_of_types(&node, types))
            list_append(matches, path);
        return error_if_spoiled(interp);
    }
    search.written = obj_text(path);
    search.pattern = text_of(pattern);
    Tcl_InitHashTable(&search.seen, TCL_STRING_KEYS);
    for (size_t i = 0; i < view.count && !node.file; i++)
        search_mount(&search, view.mounts[i]);
    Tcl_DeleteHashTable(&search.seen);
    return error_if_spoiled(interp);
}

/* Attributes */

#define ATTRIBUTES(X)              \
    X(SIZE, "-uncompsize")         \
    X(PACKED_SIZE, "-compsize")    \
    X(OFFSET, "-offset")           \
    X(MOUNT, "-mount")             \
    X(ARCHIVE, "-archive")         \
    X(PERMISSIONS, "-permissions") \
    X(CRC, "-crc")

#define X(name, option) ATTRIBUTE_##name,
typedef enum Attribute { ATTRIBUTES(X) } Attribute;
#undef X

static const char *const *list_attributes(Tcl_Obj *path UNUSED, Tcl_Obj **list UNUSED)
{
#define X(name, option) option,
    static const char *const options[] = {ATTRIBUTES(X) NULL};
#undef X
    return options;
}

static Tcl_Obj *attribute_of(const ZipNode *node, Attribute attribute)
{
    switch (attribute) {
    case ATTRIBUTE_SIZE:
        return number_new_int(node->file ? (int64_t)mount_file_size(node->file) : 0);
    case ATTRIBUTE_PACKED_SIZE:
        return number_new_int(node->file ? (int64_t)node->file->packed_size : 0);
    case ATTRIBUTE_OFFSET:
        return number_new_int((int64_t)node->offset);
    case ATTRIBUTE_MOUNT:
        return node->mount ? zip_name_in_full(node->mount->point, TEXT("")) : obj_new_empty();
    case ATTRIBUTE_ARCHIVE:
        return node->mount ? obj_new_text(node->mount->source) : obj_new_empty();
    case ATTRIBUTE_PERMISSIONS:
        return obj_format("0o%o", PERMISSIONS);
    case ATTRIBUTE_CRC:
        return number_new_int(node->file ? (int32_t)node->file->crc : 0);
    }
    return obj_new_empty();
}

static int get_attribute(Tcl_Interp *interp, int index, Tcl_Obj *path, Tcl_Obj **value)
{
    MOUNT_VIEW(view);
    ZipNode node;
    if (!find(&view, path, &node)) {
        errno = ENOENT;
        return native_fail(interp, "file not found");
    }
    *value = attribute_of(&node, (Attribute)index);
    return TCL_OK;
}

static int set_attribute(Tcl_Interp *interp, int index UNUSED, Tcl_Obj *path UNUSED,
                         Tcl_Obj *value UNUSED)
{
    return error_set(interp, "TCL ZIPFS UNSUPPORTED_OP", "unsupported operation");
}

static const Tcl_Filesystem filesystem = {.typeName = "zipfs",
                                          .structureLength = sizeof(Tcl_Filesystem),
                                          .version = TCL_FILESYSTEM_VERSION_1,
                                          .pathInFilesystemProc = claim_path,
                                          .filesystemPathTypeProc = describe_type,
                                          .filesystemSeparatorProc = get_separator,
                                          .statProc = get_status,
                                          .accessProc = check_access,
                                          .openFileChannelProc = open_channel,
                                          .matchInDirectoryProc = match_in_directory,
                                          .listVolumesProc = list_volumes,
                                          .fileAttrStringsProc = list_attributes,
                                          .fileAttrsGetProc = get_attribute,
                                          .fileAttrsSetProc = set_attribute,
                                          .utimeProc = refuse_times,
                                          .linkProc = refuse_link,
                                          .createDirectoryProc = refuse_change,
                                          .removeDirectoryProc = refuse_removal,
                                          .deleteFileProc = refuse_change,
                                          .lstatProc = get_status,
                                          .chdirProc = enter_directory};

static void register_now(void)
{
    Tcl_FSRegister(NULL, &filesystem);
}

void zipfs_register(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, register_now);
}

/* `zipfs`, which Tcl 9 has, and `heddle::zipfs`, which is the same in both languages. */
#include "packages/zipfs/zipfs.h"

#include "base/utf8.h"
#include "interp/builtin.h"
#include "interp/journal.h"
#include "io/file/path.h"
#include "packages/zipfs/cipher.h"
#include "packages/zipfs/mounts.h"
#include "packages/zipfs/names.h"
#include "regexp/regexp.h"
#include "text/glob.h"
#include "value/bytes.h"
#include "value/choice.h"
#include "value/list.h"

static Tcl_Obj *optional(size_t objc, Tcl_Obj *const objv[], size_t index)
{
    return index < objc ? objv[index] : NULL;
}

static int get_password(Tcl_Interp *interp, Tcl_Obj *word, Text *password)
{
    *password = word ? obj_text(word) : TEXT("");
    return password->length > PASSWORD_LIMIT
               ? error_set(interp, "TCL ZIPFS BAD_PASS", "illegal password")
               : TCL_OK;
}

/* Fills an empty buffer with the inner name of a mount point. */
static int get_point(Tcl_Interp *interp, Tcl_Obj *word, Buffer *point)
{
    Text path = obj_text(word);
    if (!zip_name_is_rooted(path, &path) && strncmp(path.bytes, "//", 2) == 0)
        return error_set(interp, "TCL ZIPFS MOUNT_PATH", "Invalid mount path \"%s\"", path.bytes);
    zip_name_add(point, 0, path);
    return error_if_spoiled(interp);
}

static int root_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return result_set_text(interp, TEXT(ZIP_ROOT));
}

static int canonical_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Buffer name = {0};
    int code = objc > 2 ? get_point(interp, objv[1], &name) : TCL_OK;
    Text path = obj_text(objv[objc - 1]);
    if (zip_name_is_rooted(path, &path))
        buffer_free(&name);
    zip_name_add(&name, 0, path);
    if (code == TCL_OK)
        result_set(interp, zip_name_in_full(buffer_text(&name), TEXT("")));
    buffer_free(&name);
    return code;
}

/* Mounting */

static int copy_data(Tcl_Interp *interp, Tcl_Obj *value, Buffer *data)
{
    if (!bytes_get(value) || bytes_check(interp, value) != TCL_OK)
        return interrupt_spoiled() ? error_shortage(interp) : TCL_ERROR;
    buffer_add(data, bytes_text(value));
    return error_if_spoiled(interp);
}

/* Of a file if there is a path, and else of the data. */
static int mount_at(Tcl_Interp *interp, Text point, Tcl_Obj *path, Tcl_Obj *data, Text password)
{
    ZipArchive archive = {0};
    buffer_add(&archive.password, password);
    int code = path ? zipfs_read_file(interp, path, &archive.data)
                    : copy_data(interp, data, &archive.data);
    if (code == TCL_OK)
        code = archive_open(interp, &archive);
    Tcl_Obj *result = zip_name_in_full(point, TEXT(""));
    Text source = path ? obj_text(path) : TEXT("Memory Buffer");
    if (code != TCL_OK || error_if_spoiled(interp) != TCL_OK) {
        archive_close(&archive);
        obj_free(result);
        return TCL_ERROR;
    }
    result_set(interp, result);
    zipfs_register();
    return mounts_add(interp, point, source, &archive);
}

static int mount(Tcl_Interp *interp, Tcl_Obj *where, Tcl_Obj *path, Tcl_Obj *data, Text password)
{
    Buffer point = {0};
    int code = journal_refuse(interp, "mount an archive");
    if (code == TCL_OK)
        code = get_point(interp, where, &point);
    if (code == TCL_OK)
        code = mount_at(interp, buffer_text(&point), path, data, password);
    buffer_free(&point);
    return code;
}

static int list_mounts(Tcl_Interp *interp)
{
    MOUNT_VIEW(view);
    Tcl_Obj *list = list_new(0, NULL);
    for (size_t i = 0; i < view.count; i++) {
        list_append(list, zip_name_in_full(view.mounts[i]->point, TEXT("")));
        list_append(list, obj_new_text(view.mounts[i]->source));
    }
    return result_set(interp, list);
}

static int describe_mount(Tcl_Interp *interp, Tcl_Obj *where)
{
    MOUNT_VIEW(view);
    Buffer point = {0};
    int code = get_point(interp, where, &point);
    const ZipMount *found = code == TCL_OK ? mounts_at(&view, buffer_text(&point)) : NULL;
    buffer_free(&point);
    return found ? result_set_text(interp, found->source) : code;
}

static int mount_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc < 3)
        return objc == 1 ? list_mounts(interp) : describe_mount(interp, objv[1]);
    Text password;
    if (get_password(interp, optional(objc, objv, 3), &password) != TCL_OK)
        return TCL_ERROR;
    Tcl_Obj *path = Tcl_FSGetNormalizedPath(interp, objv[1]);
    if (!path)
        return TCL_ERROR;
    obj_hold(path);
    int code = mount(interp, objv[2], path, NULL, password);
    obj_release(path);
    return code;
}

static int mountdata_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return mount(interp, objv[2], NULL, objv[1], TEXT(""));
}

static int unmount_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Buffer point = {0};
    int code = journal_refuse(interp, "unmount an archive");
    if (code == TCL_OK)
        code = get_point(interp, objv[1], &point);
    if (code == TCL_OK)
        code = mounts_remove(interp, buffer_text(&point));
    buffer_free(&point);
    return code;
}

/* Looking inside */

static bool find_node(const MountView *view, Tcl_Obj *path, ZipNode *node)
{
    Text rest;
    if (!zip_name_is_rooted(obj_text(path), &rest))
        return false;
    Buffer name = {0};
    zip_name_add(&name, 0, rest);
    bool exists = mounts_find(view, buffer_text(&name), node);
    buffer_free(&name);
    return exists;
}

static int exists_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    MOUNT_VIEW(view);
    ZipNode node;
    return result_set_int(interp, view.count > 0 && find_node(&view, objv[1], &node));
}

static int info_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    MOUNT_VIEW(view);
    ZipNode node;
    if (!find_node(&view, objv[1], &node) || !node.mount)
        return error_set(interp, NULL, "path \"%s\" not found in any zipfs volume",
                         obj_string(objv[1]));
    Tcl_Obj *facts[] = {obj_new_text(node.mount->source),
                        number_new_int(node.file ? (int64_t)mount_file_size(node.file) : 0),
                        number_new_int(node.file ? (int64_t)node.file->packed_size : 0),
                        number_new_int((int64_t)node.offset)};
    return result_set(interp, list_new(COUNT_OF(facts), facts));
}

typedef struct Lister {
    const MountView *view;
    Tcl_Obj *pattern; /* or NULL */
    Regexp *regexp;   /* if it is one */
    Tcl_Obj *paths;
} Lister;

static void list_name(const Lister *lister, const ZipMount *owner, Text name)
{
    Tcl_Obj *path = obj_hold(zip_name_in_full(owner->point, name));
    bool matches = lister->regexp ? regexp_matches(lister->regexp, path)
                                  : !lister->pattern || glob_match(obj_text(lister->pattern),
                                                                   obj_text(path), false);
    ZipNode node;
    if (matches && find_node(lister->view, path, &node) && node.mount == owner)
        list_append(lister->paths, path);
    obj_release(path);
}

/* A directory is listed with the first entry that implies it. */
static void list_mount(const Lister *lister, const ZipMount *owner)
{
    list_name(lister, owner, TEXT(""));
    Text previous = TEXT(""), rest;
    for (size_t i = 0; i < owner->archive.count; i++) {
        Text name = owner->archive.entries[i].name;
        for (Text start = {name.bytes, 1}; start.length <= name.length; start.length++) {
            if (start.length < name.length && *text_end(start) != '/')
                continue;
            if (interrupt_is_due_after(start.length))
                return;
            if (!zip_name_is_within(previous, start, &rest))
                list_name(lister, owner, start);
        }
        previous = name;
    }
}

static int list_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const options[] = {"-glob", "-regexp", NULL};
    int option = objc > 2 ? choice_find(interp, objv[1], options, "option") : 0;
    if (option < 0)
        return TCL_ERROR;
    MOUNT_VIEW(view);
    Lister lister = {.view = &view, .pattern = objc > 1 ? objv[objc - 1] : NULL};
    if (option > 0) {
        lister.regexp = regexp_acquire(interp, objv[2], TCL_REG_ADVANCED);
        if (!lister.regexp)
            return TCL_ERROR;
    }
    lister.paths = list_new(0, NULL);
    for (size_t i = 0; i < view.count; i++)
        list_mount(&lister, view.mounts[i]);
    if (lister.regexp)
        regexp_release(lister.regexp);
    return result_set(interp, lister.paths);
}

/* Stock Tcl does not hide this one, but there it fails for lack of `glob`. */
static int find_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    if (interp->is_safe)
        return error_set(interp, "TCL SAFE SUBCOMMAND",
                         "not allowed to invoke subcommand find of zipfs");
    Tcl_Obj *paths = obj_hold(list_new(0, NULL));
    int code = zipfs_find_files(interp, objv[1], paths);
    if (code == TCL_OK)
        result_set(interp, paths);
    obj_release(paths);
    return code;
}

/* Making archives */

static int mkkey_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Text password;
    if (get_password(interp, objv[1], &password) != TCL_OK)
        return TCL_ERROR;
    Buffer buffer = {0};
    cipher_add_key(&buffer, password);
    Text key = buffer_text(&buffer);
    result_set(interp, bytes_new((const unsigned char *)key.bytes, key.length));
    buffer_free(&buffer);
    return TCL_OK;
}

static int make(Tcl_Interp *interp, Tcl_Obj *target, Tcl_Obj *words, Tcl_Obj *password,
                Tcl_Obj *program)
{
    ZipOrder order = {.target = target, .program = program};
    List *list = list_get(interp, words);
    if (!list || get_password(interp, password, &order.password) != TCL_OK)
        return TCL_ERROR;
    if (list->count % 2)
        return error_set(interp, "TCL ZIPFS LIST_LENGTH", "need even number of elements");
    order.count = list_hold(list)->count;
    order.words = list->items;
    int code = zipfs_build(interp, &order);
    list_release(list);
    if (code == TCL_OK)
        result_reset(interp);
    return code;
}

/* An archive that is made again must not come to hold its former self. */
static bool is_target(Tcl_Obj *path, Tcl_Obj *target)
{
    return text_equal(path_last_part(obj_text(path)), path_last_part(obj_text(target))) &&
           Tcl_FSEqualPaths(path, target);
}

/* What does not start with the prefix is left out. */
static Tcl_Obj *name_files(const List *paths, Tcl_Obj *target, Text prefix)
{
    Tcl_Obj *words = list_new(0, NULL);
    for (size_t i = 0; i < paths->count && !interrupt_is_due(); i++) {
        Text path = obj_text(paths->items[i]);
        if (path.length <= prefix.length ||
            !text_equal((Text){path.bytes, prefix.length}, prefix) ||
            is_target(paths->items[i], target))
            continue;
        list_append(words, paths->items[i]);
        list_append(words, obj_new_string(path.bytes + prefix.length));
    }
    return words;
}

static int make_of_directory(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[],
                             Tcl_Obj *program)
{
    Tcl_Obj *paths = obj_hold(list_new(0, NULL));
    int code = zipfs_find_files(interp, objv[2], paths);
    if (code == TCL_OK) {
        Text prefix = objc > 3 ? obj_text(objv[3]) : TEXT("");
        Tcl_Obj *words = obj_hold(name_files(list_of(paths), objv[1], prefix));
        code = make(interp, objv[1], words, optional(objc, objv, 4), program);
        obj_release(words);
    }
    obj_release(paths);
    return code;
}

/* Held. */
static Tcl_Obj *choose_program(Tcl_Obj *given)
{
    const char *own = Tcl_GetNameOfExecutable();
    return obj_hold(given ? given : obj_new_string(own ? own : ""));
}

static int mkzip_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return make_of_directory(interp, objc, objv, NULL);
}

static int mkimg_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *program = choose_program(optional(objc, objv, 5));
    int code = make_of_directory(interp, objc, objv, program);
    obj_release(program);
    return code;
}

static int lmkzip_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return make(interp, objv[1], objv[2], optional(objc, objv, 3), NULL);
}

static int lmkimg_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *program = choose_program(optional(objc, objv, 4));
    int code = make(interp, objv[1], objv[2], optional(objc, objv, 3), program);
    obj_release(program);
    return code;
}

static const Builtin subcommands[] = {
    UNSAFE_BUILTIN("canonical", canonical_command, 1, 2, PURE, "?mountpoint? filename"),
    UNSAFE_BUILTIN("exists", exists_command, 1, 1, PURE, "filename"),
    BUILTIN("find", find_command, 1, 1, TEXTS, "directoryName"),
    UNSAFE_BUILTIN("info", info_command, 1, 1, PURE, "filename"),
    UNSAFE_BUILTIN("list", list_command, 0, 2, PURE, "?(-glob|-regexp)? ?pattern?"),
    UNSAFE_BUILTIN("lmkimg", lmkimg_command, 2, 4, "tl(t)", "outfile inlist ?password? ?infile?"),
    UNSAFE_BUILTIN("lmkzip", lmkzip_command, 2, 3, "tl(t)", "outfile inlist ?password?"),
    UNSAFE_BUILTIN("mkimg", mkimg_command, 2, 5, TEXTS,
                   "outfile indir ?strip? ?password? ?infile?"),
    UNSAFE_BUILTIN("mkkey", mkkey_command, 1, 1, PURE, "password"),
    UNSAFE_BUILTIN("mkzip", mkzip_command, 2, 4, TEXTS, "outfile indir ?strip? ?password?"),
    UNSAFE_BUILTIN("mount", mount_command, 0, 3, TEXTS, "?zipfile? ?mountpoint? ?password?"),
    UNSAFE_BUILTIN("mountdata", mountdata_command, 2, 2, "dt", "data mountpoint"),
    UNSAFE_BUILTIN("root", root_command, 0, 0, PURE, ""),
    UNSAFE_BUILTIN("unmount", unmount_command, 1, 1, TEXTS, "mountpoint"),
    {0},
};

const Builtin zipfs_commands[] = {
    {.name = "zipfs", .subcommands = subcommands, .is_unsafe = true},
    {0},
};

/* No ensemble, so that a safe interpreter has no part of it. */
static int zipfs_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return builtin_dispatch(subcommands, "subcommand", interp, objc, objv);
}

const Builtin heddle_zipfs_commands[] = {
    UNSAFE_BUILTIN("zipfs", zipfs_command, 1, MANY, "t", "subcommand ?arg ...?"),
    {0},
};

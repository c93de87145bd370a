#include "startup/variables.h"

#include <pwd.h>
#include <stdlib.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "interp/namespace.h"
#include "io/file/environment.h"
#include "io/file/path.h"
#include "language/library.h"
#include "packages/clock/zone.h"
#include "value/list.h"

enum { MAX_PRECISION = 17, PASSWORD_ENTRY_SIZE = 4096 };

static void set(Tcl_Interp *interp, const char *name, const char *index, Tcl_Obj *value)
{
    Tcl_SetVar2Ex(interp, name, index, value, TCL_GLOBAL_ONLY);
}

static Tcl_Obj *get(Tcl_Interp *interp, const char *name)
{
    return Tcl_GetVar2Ex(interp, name, NULL, TCL_GLOBAL_ONLY);
}

static bool is_awake(Tcl_Interp *interp, const char *name)
{
    return hash_find(&interp->global->members[MEMBER_VARIABLE], text_of(name)) != NULL;
}

static void make_version(Tcl_Interp *interp)
{
    set(interp, "tcl_version", NULL, obj_new_string(language_version(interp->head.language)));
}

static void make_patch_level(Tcl_Interp *interp)
{
    set(interp, "tcl_patchLevel", NULL,
        obj_new_string(language_patch_level(interp->head.language)));
}

NOINLINE static Tcl_Obj *user_name(void)
{
    char space[PASSWORD_ENTRY_SIZE];
    struct passwd entry, *found = NULL;
    getpwuid_r(getuid(), &entry, space, sizeof space, &found);
    return obj_new_string(found ? found->pw_name : "");
}

static void make_platform(Tcl_Interp *interp)
{
    static const char name[] = "tcl_platform";
    bool is_little = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
    set(interp, name, "engine", obj_new_string("Tcl"));
    set(interp, name, "byteOrder", obj_new_string(is_little ? "littleEndian" : "bigEndian"));
    set(interp, name, "wordSize", number_new_int(sizeof(long)));
    set(interp, name, "pointerSize", number_new_int(sizeof(void *)));
    set(interp, name, "platform", obj_new_string("unix"));
    set(interp, name, "pathSeparator", obj_new_string(":"));
    if (!interp_follows(interp, RULE_ALWAYS_THREADED))
        set(interp, name, "threaded", number_new_int(1));
    struct utsname system;
    if (interp->is_safe || uname(&system) != 0)
        return;
    set(interp, name, "os", obj_new_string(system.sysname));
    set(interp, name, "osVersion", obj_new_string(system.release));
    set(interp, name, "machine", obj_new_string(system.machine));
    set(interp, name, "user", user_name());
}

char *variables_mirror_precision(Tcl_Interp *interp, const char *name, const char *index, int flags)
{
    int scope = flags & TCL_GLOBAL_ONLY;
    if (flags & TCL_TRACE_READS) {
        Tcl_SetVar2Ex(interp, name, index, number_new_int(thread_state()->precision), scope);
        return NULL;
    }
    if (interp->is_safe)
        return (char *)"can't modify precision from a safe interpreter";
    Tcl_Obj *value = Tcl_GetVar2Ex(interp, name, index, scope);
    int digits;
    if (!value || number_get_int(NULL, value, &digits) != TCL_OK || digits < 0 ||
        digits > MAX_PRECISION)
        return (char *)"improper value for precision";
    if (digits != thread_state()->precision && journal_over(interp))
        return (char *)"can't modify precision under a checkpoint";
    thread_state()->precision = digits;
    return NULL;
}

static void make_precision(Tcl_Interp *interp);

static char *watch_precision(ClientData data UNUSED, Tcl_Interp *interp, const char *name UNUSED,
                             const char *index UNUSED, int flags)
{
    if (!(flags & TCL_TRACE_UNSETS))
        return variables_mirror_precision(interp, "tcl_precision", NULL, flags | TCL_GLOBAL_ONLY);
    if (flags & TCL_TRACE_DESTROYED && !interp->is_deleted && interp->global->seed)
        make_precision(interp);
    return NULL;
}

static void make_precision(Tcl_Interp *interp)
{
    Tcl_TraceVar2(interp, "tcl_precision", NULL,
                  TCL_GLOBAL_ONLY | TCL_TRACE_READS | TCL_TRACE_WRITES | TCL_TRACE_UNSETS,
                  watch_precision, NULL);
}

bool variables_is_own_trace(Tcl_VarTraceProc *proc)
{
    return proc == watch_precision || environment_is_trace(proc);
}

static void make_environment(Tcl_Interp *interp)
{
    environment_install(interp);
}

static void make_library(Tcl_Interp *interp)
{
    set(interp, "tcl_library", NULL, obj_new_string(language_library(interp->head.language)));
}

static void add_folder(Tcl_Obj *path, Text folder)
{
    for (size_t i = 0; i < list_of(path)->count; i++)
        if (text_equal(obj_text(list_of(path)->items[i]), folder))
            return;
    if (folder.length > 0)
        list_append(path, obj_new_text(folder));
}

static void add_folders(Tcl_Obj *path, Tcl_Obj *folders)
{
    const List *list = folders ? list_get(NULL, folders) : NULL;
    for (size_t i = 0; list && i < list->count; i++)
        add_folder(path, obj_text(list->items[i]));
}

/*
 * A configure script takes the first tclConfig.sh along this path, so Heddle's comes before the
 * system's. An extension that is configured with it installs itself in the library's folder.
 */
static void make_package_path(Tcl_Interp *interp)
{
    Tcl_Obj *path = list_new(0, NULL);
    Tcl_Obj *system = obj_new_string(HEDDLE_PACKAGE_PATH);
#ifdef HEDDLE_LIBDIR
    add_folder(path, text_of(HEDDLE_LIBDIR "/heddle"));
#endif
    add_folders(path, system);
#ifdef HEDDLE_LIBDIR
    add_folder(path, text_of(HEDDLE_LIBDIR));
#endif
    obj_free(system);
    set(interp, "tcl_pkgPath", NULL, path);
}

static void set_auto_path(Tcl_Interp *interp, Tcl_Obj *first)
{
    Tcl_Obj *path = list_new(0, NULL);
    add_folders(path, first);
    Tcl_Obj *library = interp->is_safe ? NULL : get(interp, "tcl_library");
    if (library) {
        Text folder = obj_text(library);
        const char *slash = strrchr(folder.bytes, '/');
        add_folder(path, folder);
        add_folder(path, text_between(folder.bytes, slash ? slash : folder.bytes));
    }
    add_folders(path, interp->is_safe ? NULL : get(interp, "tcl_pkgPath"));
    set(interp, "auto_path", NULL, path);
}

static void make_auto_path(Tcl_Interp *interp)
{
    set_auto_path(interp, NULL);
}

/* Tcl 9's file names have no tildes, so it expands these at the start. NULL if there are none. */
static Tcl_Obj *folders_in_environment(const Tcl_Interp *interp)
{
    Tcl_Obj *given = environment_get("TCLLIBPATH");
    const List *folders =
        given && interp_follows(interp, RULE_PLAIN_TILDE) ? list_get(NULL, given) : NULL;
    if (!folders)
        return given;
    Tcl_Obj *expanded = list_new(0, NULL);
    for (size_t i = 0; i < folders->count; i++) {
        Text folder = obj_text(folders->items[i]);
        Buffer space = {0};
        if (folder.bytes[0] != '~')
            list_append(expanded, folders->items[i]);
        else if (path_expand_home(NULL, folder, &space))
            list_append(expanded, obj_new_text(buffer_text(&space)));
        buffer_free(&space);
    }
    obj_discard(given);
    return expanded;
}

void variables_settle_auto_path(Tcl_Interp *interp)
{
    Tcl_Obj *first = is_awake(interp, "auto_path") ? get(interp, "auto_path") : NULL;
    if (!first && !interp->is_safe)
        first = folders_in_environment(interp);
    if (!first)
        return;
    set_auto_path(interp, obj_hold(first));
    obj_release(first);
}

const Variable variables[] = {
    {"auto_path", make_auto_path, true, false},
    {"env", make_environment, false, true},
    {"tcl_library", make_library, true, true},
    {"tcl_patchLevel", make_patch_level, false, false},
    {"tcl_pkgPath", make_package_path, false, true},
    {"tcl_platform", make_platform, false, false},
    {"tcl_precision", make_precision, false, false},
    {"tcl_version", make_version, false, false},
    {0},
};

static void make_zone_folder(Tcl_Interp *interp)
{
    if (!interp->is_safe)
        set(interp, "::tcl::clock::DataDir", NULL, obj_new_string(ZONE_DIRECTORY));
}

const Variable clock_variables[] = {
    {"DataDir", make_zone_folder, false, true},
    {0},
};

static void make_name_encoding(Tcl_Interp *interp)
{
    set(interp, "::tcl::zipfs::fallbackEntryEncoding", NULL, obj_new_string("cp437"));
}

static void make_write_limit(Tcl_Interp *interp)
{
    set(interp, "::tcl::zipfs::wrmax", NULL, number_new_int(INT_MAX));
}

const Variable zipfs_variables[] = {
    {"fallbackEntryEncoding", make_name_encoding, false, false},
    {"wrmax", make_write_limit, false, false},
    {0},
};

/* Keeps a variable from ever waking, and tells whether it is too late for that. */
static bool withdraw(Tcl_Interp *interp, const char *name)
{
    namespace_claim(interp->global, MEMBER_VARIABLE, text_of(name));
    return is_awake(interp, name);
}

void variables_make_safe(Tcl_Interp *interp)
{
    static const char *const revealing[] = {"os", "osVersion", "machine", "user"};
    for (const Variable *row = variables; row->name; row++)
        if (row->is_unsafe && withdraw(interp, row->name))
            Tcl_UnsetVar2(interp, row->name, NULL, TCL_GLOBAL_ONLY);
    for (size_t i = 0; i < COUNT_OF(revealing) && is_awake(interp, "tcl_platform"); i++)
        Tcl_UnsetVar2(interp, "tcl_platform", revealing[i], TCL_GLOBAL_ONLY);
}

/* Binary extensions: load, unload and Tcl_StaticPackage. */
#include "commands/system/load.h"

#include <strings.h>

#include <heddle.h>

#include "commands/families.h"
#include "interp/api/unsupported.h"
#include "interp/package/package.h"
#include "io/file/shared_object.h"
#include "io/vfs/vfs.h"
#include "shared/extensions.h"
#include "thread/callouts.h"
#include "value/choice.h"
#include "value/list.h"
#include "vm/eval.h"

#define LOAD_CODE(kind) "TCL OPERATION LOAD " kind
#define UNLOAD_CODE(kind) "TCL OPERATION UNLOAD " kind

static Manifest *find_loaded(const Tcl_Interp *interp, const Extension *extension)
{
    Manifest *manifest = manifest_first(interp);
    while (manifest && manifest->extension != extension)
        manifest = manifest->next;
    return manifest;
}

static int refuse_unsafe(Tcl_Interp *interp, const Extension *extension)
{
    return error_set(interp, LOAD_CODE("UNSAFE"),
                     "can't use package in a safe interpreter: no %s_SafeInit procedure",
                     extension->prefix);
}

/*
 * Thread is built in, and counts as a static extension once something has asked for it. It has no
 * state in C, so a blueprint needs no initializer for it: the package's data, which a copy
 * inherits, says that an interpreter has loaded it.
 */
static const Extension built_in_thread = {
    .file = "", .prefix = "Thread", .native = "", .init = load_thread};

static bool has_loaded_thread(Tcl_Interp *interp)
{
    const Package *package = package_find(interp, TEXT("Thread"));
    return package && package->data == &built_in_thread;
}

int load_thread(Tcl_Interp *interp)
{
    if (interp->is_safe)
        return refuse_unsafe(interp, &built_in_thread);
    if (!extensions_intern(&built_in_thread)) {
        interrupt_spoil(SHORTAGE_MEMORY);
        return error_shortage(interp);
    }
    return package_provide(interp, TEXT("Thread"), TEXT(PACKAGE_THREAD_VERSION), &built_in_thread);
}

static Tcl_Obj *describe(const Extension *extension)
{
    return list_new(
        2, (Tcl_Obj *[]){obj_new_string(extension->file), obj_new_string(extension->prefix)});
}

Tcl_Obj *load_list(Tcl_Interp *interp)
{
    Tcl_Obj *list = list_new(0, NULL);
    for (const Manifest *each = interp ? manifest_first(interp) : NULL; each; each = each->next)
        if (each->extension)
            list_splice(list, 0, 0, 1, (Tcl_Obj *[]){describe(each->extension)});
    if (interp && has_loaded_thread(interp))
        list_append(list, describe(&built_in_thread));
    for (const Extension *known = interp ? NULL : extensions_newest(); known; known = known->next)
        if (extension_is_present(known))
            list_append(list, describe(known));
    return list;
}

void Tcl_StaticPackage(Tcl_Interp *interp, const char *prefix, Tcl_PackageInitProc *initProc,
                       Tcl_PackageInitProc *safeInitProc)
{
    if (REFUSED(interp))
        return;
    Extension *extension = extensions_intern(&(Extension){
        .file = "", .prefix = prefix, .native = "", .init = initProc, .safe_init = safeInitProc});
    if (!extension)
        Tcl_Panic("Tcl_StaticPackage: not enough memory");
    if (!interp || find_loaded(interp, extension))
        return;
    Manifest *manifest = manifest_new(interp, 0);
    manifest->extension = extension;
    manifest->is_hosts = true;
    manifest_keep(interp, manifest);
    extension->users++;
}

/* Loading */

static void *find_entry(Tcl_Interp *interp, Tcl_LoadHandle handle, const char *prefix,
                        const char *suffix)
{
    Tcl_Obj *name = obj_format("%s_%s", prefix, suffix);
    void *address = Tcl_FindSymbol(interp, handle, obj_string(name));
    obj_discard(name);
    return address;
}

/* Or NULL, with an error. */
static Tcl_PackageInitProc *find_start(Tcl_Interp *interp, const Manifest *manifest,
                                       Tcl_LoadHandle handle)
{
    const Extension *extension = manifest->extension;
    Tcl_PackageInitProc *init = manifest->is_safe ? extension->safe_init : extension->init;
    if (handle)
        init = (Tcl_PackageInitProc *)find_entry(NULL, handle, extension->prefix,
                                                 manifest->is_safe ? "SafeInit" : "Init");
    if (!init && manifest->is_safe)
        refuse_unsafe(interp, extension);
    else if (!init)
        error_set(interp, LOAD_CODE("ENTRYPOINT"),
                  "can't attach package to interpreter: no %s_Init procedure", extension->prefix);
    return init;
}

static bool is_of_scripts(const ManifestItem *item)
{
    return item->kind == ITEM_COMMAND &&
           (item->command->is_deleted || item->command->kind == COMMAND_PROC ||
            item->command->kind == COMMAND_IMPORT);
}

/* Once an extension's code has run it stays open, even after an error. */
int load_start(Tcl_Interp *interp, Manifest *manifest)
{
    Extension *extension = manifest->extension;
    Tcl_LoadHandle handle = manifest->handle;
    if (!handle && !extension_is_static(extension)) {
        handle = shared_object_open(interp, extension->file, extension->native, TCL_LOAD_LAZY);
        if (!handle)
            return TCL_ERROR;
    }
    Tcl_PackageInitProc *init = find_start(interp, manifest, handle);
    if (!init && handle && !manifest->handle)
        Tcl_FSUnloadFile(NULL, handle);
    if (!init)
        return TCL_ERROR;
    manifest->handle = handle;
    if (interp->journal)
        journal_fail(interp->journal, "extension", obj_new_string(extension->prefix),
                     "has been loaded");
    Entry entry;
    eval_enter(interp, &entry, 0);
    Recording outer = manifest_begin(interp, manifest->is_hosts ? interp->manifest : manifest);
    int code = unsupported_guard(interp, init);
    manifest_end(interp, outer);
    manifest_drop_if(interp, manifest, is_of_scripts);
    extension->users += code == TCL_OK;
    return eval_leave(interp, &entry, code);
}

/* What a host's initializer loads is on that one's manifest. */
static int attach(Tcl_Interp *interp, Extension *extension)
{
    Manifest *manifest = find_loaded(interp, extension);
    if (manifest)
        return manifest_demand(interp, manifest->number);
    manifest = manifest_new(interp, 0);
    manifest->extension = extension;
    manifest->is_hosts = interp->manifest && !interp->manifest->extension;
    manifest->is_safe = interp->is_safe;
    obj_assign(&manifest->namespace_name, namespace_name(interp->frame->ns));
    obj_assign(&manifest->script_file, interp->script_file);
    int code = load_start(interp, manifest);
    /* It may have declared itself with Tcl_StaticPackage. */
    Manifest *declared = code == TCL_OK ? find_loaded(interp, extension) : NULL;
    if (declared)
        manifest_free(interp, declared);
    if (code == TCL_OK)
        manifest_keep(interp, manifest);
    else
        manifest_free(interp, manifest);
    return code;
}

/* The arguments that `load` and `unload` end with. */
typedef struct LoadRequest {
    const char *file, *prefix;
    Tcl_Interp *target;
} LoadRequest;

static int read_request(Tcl_Interp *interp, size_t count, Tcl_Obj *const words[], const char *code,
                        LoadRequest *request)
{
    *request = (LoadRequest){obj_string(words[0]), count > 1 ? obj_string(words[1]) : "", interp};
    if (!*request->file && !*request->prefix)
        return error_set(interp, code, "must specify either file name or package name");
    if (count <= 2)
        return TCL_OK;
    request->target = Tcl_GetSlave(interp, obj_string(words[2]));
    return request->target ? TCL_OK : TCL_ERROR;
}

static bool has_prefix(const Extension *extension, const LoadRequest *request)
{
    return !*request->prefix || strcasecmp(extension->prefix, request->prefix) == 0;
}

/* The extension of a file, whatever its prefix. With no file: a static one, or else the oldest. */
static Extension *find_present(const LoadRequest *request)
{
    Extension *oldest = NULL;
    for (Extension *known = extensions_newest(); known; known = known->next) {
        if (!extension_is_present(known) || (!*request->file && !has_prefix(known, request)))
            continue;
        if (strcmp(known->file, request->file) == 0)
            return known;
        oldest = known;
    }
    return *request->file ? NULL : oldest;
}

static Text guess_prefix(const char *file)
{
    const char *slash = strrchr(file, '/'), *name = slash ? slash + 1 : file;
    name += strncmp(name, "lib", 3) == 0 ? 3 : 0;
    name += strncmp(name, "tcl9", 4) == 0 && language_follows(RULE_EXACT_PREFIX) ? 4 : 0;
    const char *end = name;
    while (ascii_is_letter(*end) || *end == '_')
        end++;
    return text_between(name, end);
}

/* These follow pointers in stock Tcl's private structures, before any call could be refused. */
static int check_known_intruder(Tcl_Interp *interp, const char *prefix)
{
    static const char *const intruders[] = {"Itcl", "Nsf", "Tclx", "Xotcl"};
    for (size_t i = 0; i < COUNT_OF(intruders); i++)
        if (strcmp(prefix, intruders[i]) == 0)
            return error_set(interp, "HEDDLE UNSUPPORTED",
                             "can't load %s: it uses stock Tcl's private structures (tclInt.h), "
                             "which Heddle does not have",
                             prefix);
    return TCL_OK;
}

/* Opens a file for the first time. Only one that has the entry point gets a record. */
static Extension *introduce(Tcl_Interp *interp, const LoadRequest *request, int flags,
                            Tcl_LoadHandle *handle)
{
    Text given = *request->prefix ? text_of(request->prefix) : guess_prefix(request->file);
    if (given.length == 0) {
        error_set(interp, LOAD_CODE("WHATPACKAGE"), "couldn't figure out package name for %s",
                  request->file);
        return NULL;
    }
    char *prefix = memory_copy_text(given);
    Tcl_Obj *path = obj_hold(obj_new_string(request->file));
    char *native = vfs_name_for_loader(interp, path);
    obj_release(path);
    Tcl_UtfToTitle(prefix);
    *handle = NULL;
    if (native && check_known_intruder(interp, prefix) == TCL_OK)
        *handle = shared_object_open(interp, request->file, native, flags);
    /* An index that was written for Tcl 8.6 may still count on the change of case. */
    if (*handle && *request->prefix && interp_follows(interp, RULE_EXACT_PREFIX) &&
        find_entry(NULL, *handle, request->prefix, "Init")) {
        memory_free(prefix);
        prefix = memory_copy_text(given);
    }
    Extension *extension = NULL;
    if (*handle && find_entry(interp, *handle, prefix, "Init")) {
        Extension model = {.file = request->file, .prefix = prefix, .native = native};
        extension = extensions_intern(&model);
        if (!extension)
            interrupt_spoil(SHORTAGE_MEMORY);
    }
    if (*handle && !extension)
        Tcl_FSUnloadFile(NULL, *handle);
    memory_free(prefix);
    memory_free(native);
    return extension;
}

/* Whether this asks for Thread by name alone, and the process has no other Thread. */
static bool wants_built_in(const LoadRequest *request, const Extension *present)
{
    if (present)
        return present->init == load_thread;
    return !*request->file && has_prefix(&built_in_thread, request);
}

static int load_built_in(Tcl_Interp *interp, Tcl_Interp *target)
{
    int code = load_thread(target);
    if (code != TCL_OK)
        Tcl_TransferResult(target, code, interp);
    return code;
}

static int load_requested(Tcl_Interp *interp, const LoadRequest *request, int flags)
{
    Extension *extension = find_present(request);
    Tcl_LoadHandle handle = NULL;
    if (wants_built_in(request, extension))
        return load_built_in(interp, request->target);
    if (extension && !has_prefix(extension, request))
        return error_set(interp, LOAD_CODE("SPLITPERSONALITY"),
                         "file \"%s\" is already loaded for package \"%s\"", request->file,
                         extension->prefix);
    if (!extension && !*request->file)
        return error_set(interp, LOAD_CODE("NOTSTATIC"), "package \"%s\" isn't loaded statically",
                         request->prefix);
    if (!extension)
        extension = introduce(interp, request, flags, &handle);
    if (!extension)
        return TCL_ERROR;
    Tcl_Interp *target = request->target;
    interp_hold(target);
    int code = attach(target, extension);
    if (handle)
        Tcl_FSUnloadFile(NULL, handle);
    if (code != TCL_OK)
        Tcl_TransferResult(target, code, interp);
    interp_release(target);
    return code;
}

#define LOAD_USAGE "?-global? ?-lazy? ?--? fileName ?packageName? ?interp?"

static int load_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const struct {
        const char *name;
        int flag;
    } options[] = {{"-global", TCL_LOAD_GLOBAL}, {"-lazy", TCL_LOAD_LAZY}, {"--", 0}, {0}};
    int flags = 0;
    size_t at = 1;
    while (at + 1 < objc && obj_string(objv[at])[0] == '-') {
        int option =
            choice_find_row(interp, objv[at++], &options->name, sizeof *options, "option", 0);
        if (option < 0)
            return TCL_ERROR;
        if (!options[option].flag)
            break;
        flags |= options[option].flag;
    }
    if (objc - at > 3)
        return builtin_wrong_arguments(interp, 1, objv, LOAD_USAGE);
    LoadRequest request;
    int code = read_request(interp, objc - at, objv + at, LOAD_CODE("NOLIBRARY"), &request);
    return code == TCL_OK ? load_requested(interp, &request, flags) : code;
}

/* Unloading */

static int detach(Tcl_Interp *interp, Extension *extension, bool keeps_code)
{
    Manifest *loaded = find_loaded(interp, extension);
    if (loaded && manifest_demand(interp, loaded->number) != TCL_OK)
        return TCL_ERROR;
    loaded = find_loaded(interp, extension);
    if (!loaded || loaded->is_restarting)
        return error_set(interp, UNLOAD_CODE("NEVERLOADED"),
                         "file \"%s\" has never been loaded in this interpreter", extension->file);
    Tcl_PackageUnloadProc *unload = (Tcl_PackageUnloadProc *)find_entry(
        NULL, loaded->handle, extension->prefix, interp->is_safe ? "SafeUnload" : "Unload");
    if (!unload)
        return error_set(interp, UNLOAD_CODE("CANNOT"),
                         "file \"%s\" cannot be unloaded under a %s interpreter", extension->file,
                         interp->is_safe ? "safe" : "trusted");
    if (interp->journal)
        journal_fail(interp->journal, "extension", obj_new_string(extension->prefix),
                     "has been unloaded");
    int code =
        callout_unload(unload, interp,
                       keeps_code || extension->users > 1 ? TCL_UNLOAD_DETACH_FROM_INTERPRETER
                                                          : TCL_UNLOAD_DETACH_FROM_PROCESS);
    loaded = find_loaded(interp, extension);
    if (code != TCL_OK || !loaded)
        return code;
    Tcl_LoadHandle handle = loaded->handle;
    manifest_free(interp, loaded);
    extension->users--;
    return keeps_code ? TCL_OK : Tcl_FSUnloadFile(interp, handle);
}

static int unload_requested(Tcl_Interp *interp, const LoadRequest *request, bool keeps_code)
{
    if (!*request->file)
        return error_set(interp, UNLOAD_CODE("STATIC"),
                         "package \"%s\" is loaded statically and cannot be unloaded",
                         request->prefix);
    Extension *extension = find_present(request);
    if (!extension || !has_prefix(extension, request))
        return error_set(interp, UNLOAD_CODE("NEVERLOADED"), "file \"%s\" has never been loaded",
                         request->file);
    Tcl_Interp *target = request->target;
    interp_hold(target);
    int code = detach(target, extension, keeps_code);
    if (code != TCL_OK)
        Tcl_TransferResult(target, code, interp);
    interp_release(target);
    return code;
}

#define UNLOAD_USAGE "?-switch ...? fileName ?packageName? ?interp?"

static int unload_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    enum { NO_COMPLAINT, KEEP_LIBRARY, LAST };
    static const char *const options[] = {"-nocomplain", "-keeplibrary", "--", NULL};
    bool is_given[COUNT_OF(options)] = {0};
    size_t at = 1;
    while (at < objc && !is_given[LAST] && obj_string(objv[at])[0] == '-') {
        int option = choice_find(interp, objv[at++], options, "option");
        if (option < 0)
            return TCL_ERROR;
        is_given[option] = true;
    }
    if (at == objc || objc - at > 3)
        return builtin_wrong_arguments(interp, 1, objv, UNLOAD_USAGE);
    LoadRequest request;
    int code = read_request(interp, objc - at, objv + at, UNLOAD_CODE("NOLIBRARY"), &request);
    if (code == TCL_OK)
        code = unload_requested(interp, &request, is_given[KEEP_LIBRARY]);
    if (code == TCL_OK || !is_given[NO_COMPLAINT] || interp->unwinding)
        return code;
    result_reset(interp);
    return TCL_OK;
}

const Builtin load_commands[] = {
    UNSAFE_BUILTIN("load", load_command, 1, MANY, TEXTS, LOAD_USAGE),
    UNSAFE_BUILTIN("unload", unload_command, 1, MANY, TEXTS, UNLOAD_USAGE),
    {0},
};

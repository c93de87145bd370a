#include "interp/package/package.h"

#include <stdio.h>

#include "interp/backtrace.h"
#include "interp/journal.h"
#include "interp/manifest.h"
#include "interp/package/stubs.h"
#include "interp/package/version.h"
#include "interp/poll.h"
#include "interp/result.h"
#include "value/error.h"
#include "value/list.h"

static void free_package(Package *package)
{
    for (Offer *offer; (offer = package->offers); memory_free(offer)) {
        package->offers = offer->next;
        obj_release(offer->version);
        obj_release(offer->script);
    }
    obj_assign(&package->provided, NULL);
    obj_assign(&package->loading, NULL);
    memory_free(package);
}

static void close_packages(Tcl_Interp *interp UNUSED, InterpPart *part)
{
    Packages *packages = (Packages *)part;
    obj_assign(&packages->unknown_handler, NULL);
    if (!packages->has_table)
        return;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &packages->table, &search)
        free_package(entry->clientData);
    Tcl_DeleteHashTable(&packages->table);
}

Packages *packages_of(Tcl_Interp *interp)
{
    return INTERP_PART(interp, INTERP_PART_PACKAGES, Packages, close_packages);
}

static Package *find_or_add(Tcl_HashTable *table, Text name)
{
    Tcl_HashEntry *entry = hash_add(table, name);
    if (!entry->clientData)
        entry->clientData = NEW(Package);
    return entry->clientData;
}

static Package *add_built_in(Tcl_HashTable *table, Text name, const char *version)
{
    Package *package = find_or_add(table, name);
    package->provided = obj_hold(obj_new_string(version));
    return package;
}

static void offer_built_in(Tcl_HashTable *table, const char *name, const char *version,
                           const char *script)
{
    Offer *offer = find_or_add(table, text_of(name))->offers = NEW(Offer);
    offer->version = obj_hold(obj_new_string(version));
    offer->script = obj_hold(obj_new_string(script));
    offer->is_built_in = true;
}

static const char *oo_version(const Tcl_Interp *interp)
{
    return interp_follows(interp, RULE_OO_1_3) ? "1.3.1" : "1.1.0";
}

static void add_oo(Tcl_Interp *interp, Tcl_HashTable *table, const char *name)
{
    const char *version = oo_version(interp);
    char script[sizeof "package provide tcl::oo 0.0.0"];
    (void)snprintf(script, sizeof script, "package provide %s %s", name, version);
    add_built_in(table, text_of(name), version)->data = interp->head.stubs->oo;
    offer_built_in(table, name, version, script);
}

static Tcl_HashTable *awake_table(Tcl_Interp *interp)
{
    Packages *packages = packages_of(interp);
    Tcl_HashTable *table = &packages->table;
    if (packages->has_table)
        return table;
    packages->has_table = true;
    Respite respite = poll_begin_respite();
    hash_init(table);
    const char *patch_level = language_patch_level(interp->head.language);
    add_built_in(table, TEXT("Tcl"), patch_level)->data = interp->head.stubs;
    add_built_in(table, TEXT("tcl::tommath"), patch_level)->data = interp->head.stubs->tommath;
    bool is_renamed = interp_follows(interp, RULE_LOWER_CASE_PACKAGES);
    add_built_in(table, text_of(is_renamed ? "tcl::zlib" : "zlib"), "2.0.1");
    add_built_in(table, TEXT("heddle"), PACKAGE_VERSION);
    add_oo(interp, table, "TclOO");
    if (is_renamed) {
        add_built_in(table, TEXT("tcl"), patch_level)->data = interp->head.stubs;
        add_oo(interp, table, "tcl::oo");
    }
    if (!interp->is_safe)
        offer_built_in(table, "Thread", PACKAGE_THREAD_VERSION, "::tcl::LoadThread");
    poll_end_respite(respite);
    return table;
}

static Tcl_HashTable *table_with(Tcl_Interp *interp, const Text *name)
{
    if (packages_of(interp)->wake)
        packages_of(interp)->wake(interp, name);
    return awake_table(interp);
}

Tcl_HashTable *package_table(Tcl_Interp *interp)
{
    return table_with(interp, NULL);
}

Package *package_find(Tcl_Interp *interp, Text name)
{
    return hash_get(table_with(interp, &name), name);
}

typedef struct SavedPackage {
    Change change;
    Package *package; /* NULL if there was none */
    char name[];
} SavedPackage;

static void remove_package(Tcl_HashTable *table, Text name)
{
    Tcl_HashEntry *entry = hash_find(table, name);
    if (!entry)
        return;
    free_package(entry->clientData);
    Tcl_DeleteHashEntry(entry);
}

static void restore_package(Journal *journal, Change *change)
{
    SavedPackage *saved = (SavedPackage *)change;
    Tcl_HashTable *table = awake_table(journal->interp);
    remove_package(table, text_of(saved->name));
    if (saved->package)
        hash_add(table, text_of(saved->name))->clientData = saved->package;
    saved->package = NULL;
}

static void release_saved(Journal *journal UNUSED, Change *change)
{
    if (((SavedPackage *)change)->package)
        free_package(((SavedPackage *)change)->package);
}

static Package *copy_package(const Package *package)
{
    Package *copy = NEW(Package);
    obj_assign(&copy->provided, package->provided);
    copy->data = package->data;
    Offer **link = &copy->offers;
    for (const Offer *offer = package->offers; offer; offer = offer->next, link = &(*link)->next) {
        *link = NEW(Offer);
        **link =
            (Offer){NULL, obj_hold(offer->version), obj_hold(offer->script), offer->is_built_in};
    }
    return copy;
}

/* The package of this name, made if need be, for a caller that is about to change it. */
static Package *package_to_change(Tcl_Interp *interp, Text name)
{
    static const ChangeKind kind = {.undo = restore_package, .release = release_saved};
    const Package *old = package_find(interp, name);
    Package *package = find_or_add(awake_table(interp), name);
    if (interp->journal && package->saved_in != interp->journal->era) {
        SavedPackage *saved =
            (SavedPackage *)journal_add(interp->journal, &kind, sizeof *saved + name.length + 1);
        memcpy(saved->name, name.bytes, name.length);
        saved->package = old ? copy_package(old) : NULL;
        package->saved_in = interp->journal->era;
    }
    return package;
}

/* Where the offer of a version is, or would go. */
static Offer **offer_link(Package *package, Text version)
{
    Offer **link = &package->offers;
    while (*link && version_compare(obj_text((*link)->version), version) != 0)
        link = &(*link)->next;
    return link;
}

Offer *package_find_offer(Tcl_Interp *interp, Text name, Text version)
{
    Package *package = package_find(interp, name);
    return package ? *offer_link(package, version) : NULL;
}

void package_offer(Tcl_Interp *interp, Text name, Tcl_Obj *version, Tcl_Obj *script)
{
    Offer **link = offer_link(package_to_change(interp, name), obj_text(version));
    if (!*link) {
        *link = NEW(Offer);
        (*link)->version = obj_hold(version);
    }
    if (!(*link)->is_built_in)
        obj_assign(&(*link)->script, script);
}

void package_forget(Tcl_Interp *interp, Text name)
{
    if (package_find(interp, name))
        package_to_change(interp, name);
    remove_package(awake_table(interp), name);
}

int package_provide(Tcl_Interp *interp, Text name, Text version, const void *data)
{
    if (version_check(interp, version) != TCL_OK)
        return TCL_ERROR;
    Package *package = package_to_change(interp, name);
    if (!package->provided) {
        Tcl_Obj *provided = obj_try_new_text(version);
        if (!provided)
            return error_shortage(interp);
        package->provided = obj_hold(provided);
        package->data = data;
    } else if (version_compare(obj_text(package->provided), version) != 0) {
        return error_set(interp, "TCL PACKAGE VERSIONCONFLICT",
                         "conflicting versions provided for package \"%s\": %s, then %s",
                         name.bytes, obj_string(package->provided), version.bytes);
    } else if (data) {
        package->data = data;
    }
    return TCL_OK;
}

int package_check_request(Tcl_Interp *interp, const Request *request)
{
    for (size_t i = 0; i < request->count; i++)
        if (version_check_requirement(interp, obj_text(request->requirements[i])) != TCL_OK)
            return TCL_ERROR;
    return TCL_OK;
}

bool package_satisfies(Text version, const Request *request)
{
    for (size_t i = 0; i < request->count && !interrupt_is_due(); i++)
        if (version_satisfies(version, obj_text(request->requirements[i])))
            return true;
    return request->count == 0;
}

Tcl_Obj *package_exactly(Text version)
{
    return obj_format("%s-%s", version.bytes, version.bytes);
}

/* Ends the message of the error at hand with what was required. */
static void add_requirements(Tcl_Interp *interp, const Request *request)
{
    Buffer message = {0};
    buffer_add(&message, obj_text(result_get(interp)));
    for (size_t i = 0; i < request->count; i++) {
        Text requirement = obj_text(request->requirements[i]);
        Text only = version_required_exactly(requirement);
        buffer_add_string(&message, only.length ? " exactly " : " ");
        buffer_add(&message, only.length ? only : requirement);
    }
    result_set_buffer(interp, &message);
}

static Package *provided_package(Tcl_Interp *interp, Text name)
{
    Package *package = package_find(interp, name);
    return package && package->provided ? package : NULL;
}

static const Offer *best_offer(Tcl_Interp *interp, const Package *package, const Request *request)
{
    const Offer *latest = NULL, *stable = NULL;
    for (const Offer *offer = package->offers; offer; offer = offer->next) {
        Text version = obj_text(offer->version);
        if (!package_satisfies(version, request))
            continue;
        if (offer->is_built_in)
            return offer;
        if (!latest || version_compare(version, obj_text(latest->version)) > 0)
            latest = offer;
        if (version_is_stable(version) &&
            (!stable || version_compare(version, obj_text(stable->version)) > 0))
            stable = offer;
    }
    return stable && !packages_of(interp)->prefers_latest ? stable : latest;
}

/* Judges what the script of an offer did. */
static int check_delivery(Tcl_Interp *interp, int code, const char *name, Tcl_Obj *version,
                          Tcl_Obj *provided)
{
#define FAILED "attempt to provide package %s %s failed: "
    if (code == TCL_ERROR)
        return code;
    result_reset(interp);
    if (code != TCL_OK)
        return error_set(interp, "TCL PACKAGE BADRESULT", FAILED "bad return code: %d", name,
                         obj_string(version), code);
    if (!provided)
        return error_set(interp, "TCL PACKAGE UNPROVIDED",
                         FAILED "no version of package %s provided", name, obj_string(version),
                         name);
    if (version_compare(obj_text(provided), obj_text(version)) != 0)
        return error_set(interp, "TCL PACKAGE WRONGPROVIDE",
                         FAILED "package %s %s provided instead", name, obj_string(version), name,
                         obj_string(provided));
    return TCL_OK;
#undef FAILED
}

static int evaluate(Tcl_Interp *interp, const Request *request, Tcl_Obj *script)
{
    Recording outer = manifest_begin(interp, NULL);
    int code = request->evaluate(interp, script);
    manifest_end(interp, outer);
    return code;
}

/* Runs the script of the best offer, if there is one. */
static int load(Tcl_Interp *interp, const Request *request)
{
    const char *name = request->name.bytes;
    Package *package = package_find(interp, request->name);
    if (!package || package->provided)
        return TCL_OK;
    if (package->loading) {
        error_set(interp, "TCL PACKAGE CIRCULARITY",
                  "circular package dependency: attempt to provide %s %s requires %s", name,
                  obj_string(package->loading), name);
        add_requirements(interp, request);
        return TCL_ERROR;
    }
    const Offer *offer = best_offer(interp, package, request);
    if (!offer)
        return TCL_OK;

    Tcl_Obj *version = obj_hold(offer->version);
    obj_assign(&package->loading, version);
    int code = evaluate(interp, request, obj_new_text(obj_text(offer->script)));
    package = find_or_add(table_with(interp, &request->name), request->name);
    obj_assign(&package->loading, NULL);
    code = check_delivery(interp, code, name, version, package->provided);
    if (code != TCL_OK) {
        obj_assign(&package->provided, NULL);
        backtrace_add_note(interp, "(\"package ifneeded %s %s\" script)", name,
                           obj_string(version));
    }
    obj_release(version);
    return code;
}

static int ask_unknown_handler(Tcl_Interp *interp, Tcl_Obj *handler, const Request *request)
{
    Buffer script = {0};
    buffer_add(&script, obj_text(handler));
    element_add(&script, request->name);
    for (size_t i = 0; i < request->count; i++)
        element_add(&script, obj_text(request->requirements[i]));
    if (request->count == 0)
        element_add(&script, TEXT("0-"));
    int code = evaluate(interp, request, obj_from_buffer(&script));
    if (code == TCL_OK)
        return code;
    if (code != TCL_ERROR) {
        result_reset(interp);
        error_set(interp, "TCL PACKAGE BADRESULT", "bad return code: %d", code);
    }
    backtrace_add_note(interp, "(\"package unknown\" script)");
    return TCL_ERROR;
}

static Package *accept(Tcl_Interp *interp, Package *package, const Request *request)
{
    if (package_satisfies(obj_text(package->provided), request)) {
        result_set(interp, package->provided);
        return package;
    }
    error_set(interp, "TCL PACKAGE VERSIONCONFLICT",
              "version conflict for package \"%s\": have %s, need", request->name.bytes,
              obj_string(package->provided));
    add_requirements(interp, request);
    return NULL;
}

Package *package_require(Tcl_Interp *interp, const Request *request)
{
    if (load(interp, request) != TCL_OK)
        return NULL;
    Tcl_Obj *handler = packages_of(interp)->unknown_handler;
    if (handler && !provided_package(interp, request->name) &&
        (ask_unknown_handler(interp, handler, request) != TCL_OK ||
         load(interp, request) != TCL_OK))
        return NULL;
    Package *package = provided_package(interp, request->name);
    if (package)
        return accept(interp, package, request);
    error_set(interp, "TCL PACKAGE UNFOUND", "can't find package %s", request->name.bytes);
    add_requirements(interp, request);
    return NULL;
}

Package *package_present(Tcl_Interp *interp, const Request *request)
{
    Package *package = provided_package(interp, request->name);
    if (package)
        return accept(interp, package, request);
    Text wanted = request->count ? obj_text(request->requirements[0]) : TEXT("");
    if (version_required_exactly(wanted).length)
        wanted = version_required_exactly(wanted);
    else if (version_check(NULL, wanted) != TCL_OK)
        wanted = TEXT("");
    error_about(interp, "TCL LOOKUP PACKAGE", request->name, "package %s%s%.*s is not present",
                request->name.bytes, wanted.length ? " " : "", (int)wanted.length, wanted.bytes);
    return NULL;
}

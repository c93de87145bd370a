/* Freezing namespaces, and what belongs to the interpreter as a whole. */
#include "snapshot/freeze.h"

#include "commands/families.h"
#include "interp/alias.h"
#include "interp/api/associated.h"
#include "interp/package/package.h"
#include "interp/relatives.h"
#include "io/channel/background_error.h"
#include "snapshot/handlers.h"
#include "snapshot/restart.h"
#include "snapshot/survey.h"
#include "snapshot/thaw.h"
#include "startup/library.h"
#include "startup/variables.h"
#include "value/view.h"

/* Freezing and thawing recurse on children. */
enum { NESTING_LIMIT = 16 };

void *freeze_record(Freezer *freezer, const void *original, size_t size)
{
    void *record = address_map_get(&freezer->records, original);
    if (!record)
        address_map_put(&freezer->records, original, record = image_alloc(freezer->image, size));
    return record;
}

bool freeze_refuse(const Freezer *freezer, const char *what, Tcl_Obj *name, const char *reason)
{
    error_about(freezer->model, "HEDDLE BLUEPRINT STATE", obj_text(name),
                "can't freeze %s \"%s\": %s", what, obj_string(name), reason);
    obj_discard(name);
    return false;
}

/* A copy wakes no more of Tcl_Init's library from its seed, so the model wakes it now. */
static void wake_library(Namespace *global)
{
    for (const LibraryProc *row = library_startup; row->name; row++)
        command_in(global, text_of(row->name));
    for (const Variable *row = variables; row->name; row++)
        if (row->needs_init)
            namespace_member(global, MEMBER_VARIABLE, text_of(row->name));
}

/* The first built-in to wake in an ensemble's namespace promotes that, so none is put off. */
static bool wake_namespace(Namespace *ns, void *data UNUSED)
{
    namespace_wake_pending(ns);
    thaw_members(ns);
    if (namespace_is_global(ns))
        wake_library(ns);
    else if (thaw_base_seed(ns) && thaw_base_seed(ns)->is_catalog &&
             ns->members[MEMBER_COMMAND].numEntries > 0 &&
             strncmp(ns->public.fullName, "::tcl::", strlen("::tcl::")) == 0)
        namespace_members(ns, MEMBER_COMMAND);
    return true;
}

/* These stand for state of the process or the thread, and a copy makes its own. */
static bool is_made_afresh(const Namespace *ns, const Var *var)
{
    const char *name = hash_key(&var->entry);
    return namespace_is_global(ns) && thaw_base_seed(ns) && survey_has_host_trace(var) &&
           (strcmp(name, "env") == 0 || strcmp(name, "tcl_precision") == 0);
}

static bool add_member(Freezer *freezer, Namespace *ns, MemberKind kind, const Tcl_HashEntry *entry,
                       FrozenMembers *members)
{
    FrozenMember member = {.name = image_text(freezer->image, text_of(hash_key(entry)))};
    if (kind == MEMBER_CHILD) {
        member.child = FROZEN(freezer, FrozenNamespace, entry->clientData);
    } else if (kind == MEMBER_COMMAND) {
        member.command = FROZEN(freezer, FrozenCommand, entry->clientData);
        if (!freeze_command(freezer, entry->clientData))
            return false;
    } else if (is_made_afresh(ns, var_of_entry(entry))) {
        const FrozenItem *item = freeze_item(freezer, var_of_entry(entry));
        if (item)
            freeze_eagerly(item);
        return true;
    } else {
        FrozenVariable *variable = FROZEN(freezer, FrozenVariable, var_of_entry(entry));
        member.variable = variable;
        if (!freeze_variable(freezer, var_of_entry(entry), variable))
            return false;
    }
    members->items[members->count++] = member;
    return !interrupt_is_due();
}

static bool freeze_members(Freezer *freezer, Namespace *ns, MemberKind kind, FrozenMembers *members)
{
    Tcl_HashTable *table = &ns->members[kind],
                  *claimed = ns->claimed && thaw_base_seed(ns) ? &ns->claimed[kind] : NULL;
    if (!IMAGE_RESERVE(freezer->image, *members,
                       (size_t)table->numEntries + (claimed ? (size_t)claimed->numEntries : 0)))
        return !interrupt_spoiled();
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, table, &search)
        if (!add_member(freezer, ns, kind, entry, members))
            return false;
    if (claimed) {
        HASH_FOR_EACH(entry, claimed, &search) {
            Text name = text_of(hash_key(entry));
            if (!hash_find(table, name))
                members->items[members->count++] =
                    (FrozenMember){.name = image_text(freezer->image, name)};
        }
    }
    members_sort(members);
    return true;
}

static bool freeze_namespace(Namespace *ns, void *data)
{
    Freezer *freezer = data;
    Image *image = freezer->image;
    FrozenNamespace *frozen = FROZEN(freezer, FrozenNamespace, ns);
    if (ns->state != NAMESPACE_LIVE)
        return freeze_refuse(freezer, "namespace", namespace_name(ns), "it is being deleted");
    frozen->seed.wake = thaw_wake;
    frozen->base = thaw_base_seed(ns);
    frozen->parent =
        namespace_parent(ns) ? FROZEN(freezer, FrozenNamespace, namespace_parent(ns)) : NULL;
    frozen->name = image_text(image, text_of(ns->public.name));
    frozen->exports = image_string(image, ns->exports);
    frozen->unknown_handler = image_string(image, ns->unknown_handler);
    frozen->own_shadows = ns->own_shadows;
    if (IMAGE_RESERVE(image, frozen->path, ns->path_length))
        for (size_t i = 0; i < ns->path_length; i++)
            if (survey_is_named(ns->path[i]))
                frozen->path.items[frozen->path.count++] =
                    FROZEN(freezer, FrozenNamespace, ns->path[i]);
    for (MemberKind kind = 0; kind < MEMBER_KINDS; kind++)
        if (!freeze_members(freezer, ns, kind, &frozen->members[kind]))
            return false;
    return true;
}

static Image *freeze_at(Tcl_Interp *model, size_t depth);

static bool freeze_child(Freezer *freezer, Text name, Tcl_Interp *child)
{
    const Command *command = relatives_of(child)->command;
    if (freezer->depth == NESTING_LIMIT)
        return freeze_refuse(freezer, "interpreter", obj_new_text(name), "it is nested too deeply");
    if (!command || command_find(freezer->model->global, name) != command)
        return freeze_refuse(freezer, "interpreter", obj_new_text(name),
                             "its command has been renamed or hidden");
    Image *image = freezer->image, *own = freeze_at(child, freezer->depth + 1);
    if (!own) {
        Tcl_TransferResult(child, TCL_ERROR, freezer->model);
        return false;
    }
    image->children.items[image->children.count++] =
        (FrozenChild){image_text(image, name), own, FROZEN(freezer, FrozenCommand, command)};
    return true;
}

static bool freeze_relatives(Freezer *freezer)
{
    Image *image = freezer->image;
    Relatives *relatives = relatives_if_any(freezer->model);
    Tcl_HashSearch search;
    if (relatives &&
        IMAGE_RESERVE(image, image->children, (size_t)relatives->children.numEntries)) {
        HASH_FOR_EACH(entry, &relatives->children, &search)
            if (!freeze_child(freezer, text_of(hash_key(entry)), entry->clientData))
                return false;
    }
    if (relatives && IMAGE_RESERVE(image, image->hidden, (size_t)relatives->hidden.numEntries)) {
        HASH_FOR_EACH(entry, &relatives->hidden, &search)
            if (!add_member(freezer, NULL, MEMBER_COMMAND, entry, &image->hidden))
                return false;
    }
    if (relatives && IMAGE_RESERVE(image, image->aliases, (size_t)relatives->aliases.numEntries)) {
        HASH_FOR_EACH(entry, &relatives->aliases, &search) {
            const FrozenCommand *command =
                FROZEN(freezer, FrozenCommand, ((const Alias *)entry->clientData)->command);
            if (command->kind == FROZEN_ALIAS)
                image->aliases.items[image->aliases.count++] =
                    (FrozenMember){command->alias.token, .command = command};
        }
    }
    members_sort(&image->aliases);
    return true;
}

static const FrozenPackage *freeze_package(Image *image, const Package *package)
{
    FrozenPackage *frozen = image_alloc(image, sizeof *frozen);
    frozen->provided = image_string(image, package->provided);
    frozen->data = package->data;
    size_t count = 0;
    for (const Offer *offer = package->offers; offer; offer = offer->next)
        count++;
    if (IMAGE_RESERVE(image, frozen->offers, count))
        for (const Offer *offer = package->offers; offer; offer = offer->next)
            frozen->offers.items[frozen->offers.count++] = (FrozenOffer){
                image_string(image, offer->version), image_string(image, offer->script)};
    return frozen;
}

static bool freeze_packages(Freezer *freezer)
{
    Image *image = freezer->image;
    Tcl_HashTable *table = package_table(freezer->model);
    image->package_unknown = image_string(image, packages_of(freezer->model)->unknown_handler);
    image->prefers_latest = packages_of(freezer->model)->prefers_latest;
    if (!IMAGE_RESERVE(image, image->packages, (size_t)table->numEntries))
        return !interrupt_spoiled();
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, table, &search) {
        if (interrupt_is_due())
            return false;
        image->packages.items[image->packages.count++] =
            (FrozenMember){image_text(image, text_of(hash_key(entry))),
                           .package = freeze_package(image, entry->clientData)};
    }
    members_sort(&image->packages);
    return true;
}

static bool freeze_handlers(Freezer *freezer)
{
    Image *image = freezer->image;
    size_t count = 0;
    for (const RollbackHandler *each = rollback_handlers(freezer->model); each; each = each->next) {
        if (!each->script && !each->is_initialized)
            return freeze_refuse(freezer, "handler", obj_new_string("Heddle_OnRollback"),
                                 "no initializer added it");
        count += !each->is_initialized;
    }
    if (!IMAGE_RESERVE(image, image->rollback_scripts, count))
        return true;
    for (const RollbackHandler *each = rollback_handlers(freezer->model); each; each = each->next)
        if (!each->is_initialized)
            image->rollback_scripts.items[image->rollback_scripts.count++] =
                image_string(image, each->script);
    return true;
}

/* The result is a list of things that no copy could have, but for those whose names start so. */
static bool refuse_listed(const Freezer *freezer, const char *what, const char *harmless,
                          const char *reason)
{
    const List *names = list_get(freezer->model, result_get(freezer->model));
    for (size_t i = 0; names && i < names->count; i++)
        if (!harmless || strncmp(obj_string(names->items[i]), harmless, strlen(harmless)) != 0)
            return freeze_refuse(freezer, what, obj_copy(names->items[i]), reason);
    result_reset(freezer->model);
    return names != NULL;
}

static bool check_events(const Freezer *freezer)
{
    Tcl_Interp *model = freezer->model;
    if (model->parts[INTERP_PART_CHANNELS] &&
        (Tcl_GetChannelNamesEx(model, NULL) != TCL_OK ||
         !refuse_listed(freezer, "channel", "std", "it is open")))
        return false;
    if (!model->parts[INTERP_PART_EVENTS])
        return true;
    const Builtin *after = event_commands;
    while (strcmp(after->name, "after") != 0)
        after++;
    return builtin_call(after, model, 2,
                        (Tcl_Obj *[]){view_of_constant("after"), view_of_constant("info")}) ==
               TCL_OK &&
           refuse_listed(freezer, "event", NULL, "it is pending");
}

static bool check_associated_data(const Freezer *freezer)
{
    const char *name = associated_find_unique(freezer->model);
    return !name || freeze_refuse(freezer, "associated data", obj_new_string(name),
                                  "no initializer made it");
}

static Image *freeze_at(Tcl_Interp *model, size_t depth)
{
    Freezer freezer = {.model = model, .depth = depth, .image = image_new()};
    Image *image = freezer.image;
    address_map_init(&freezer.records);
    address_map_init(&freezer.items);
    result_reset(model);
    image->global = FROZEN(&freezer, FrozenNamespace, model->global);
    /* Waking one namespace's members may add to one that has been visited, but only built-ins. */
    bool is_frozen = check_events(&freezer) && check_associated_data(&freezer) &&
                     survey_namespaces(model, wake_namespace, NULL) && freeze_manifests(&freezer) &&
                     survey_namespaces(model, freeze_namespace, &freezer) &&
                     freeze_relatives(&freezer) && freeze_world(&freezer) &&
                     freeze_packages(&freezer) && freeze_handlers(&freezer);
    if (model->parts[INTERP_PART_BACKGROUND_ERRORS])
        image->background_handler = image_string(image, background_error_handler(model));
    image->tainted = model->tainted;
    image->language = model->head.language;
    image->depth_limit = model->depth_limit;
    image->is_safe = model->is_safe;
    Tcl_DeleteHashTable(&freezer.records);
    Tcl_DeleteHashTable(&freezer.items);
    if (is_frozen)
        image_measure(image);
    if (error_if_spoiled(model) == TCL_OK && is_frozen)
        return image;
    revision_withdraw(&image->revision);
    return NULL;
}

Image *freeze(Tcl_Interp *model)
{
    return restart_all(model) == TCL_OK ? freeze_at(model, 0) : NULL;
}

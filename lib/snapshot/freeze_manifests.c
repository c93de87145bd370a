/* Freezing manifests: what a copy leaves to initializers and extensions. */
#include "commands/control/coroutine.h"
#include "snapshot/freeze.h"
#include "snapshot/initializers.h"
#include "snapshot/restart.h"
#include "snapshot/survey.h"

bool freeze_is_extensions(const Command *command)
{
    return !command->is_deleted && (command->kind == COMMAND_FOREIGN ||
                                    (freeze_is_foreign(command) && !coroutine_is_command(command)));
}

FrozenItem *freeze_item(Freezer *freezer, const void *original)
{
    FrozenItem *item = address_map_get(&freezer->items, original);
    if (item)
        item->is_present = true;
    return item;
}

void freeze_eagerly(const FrozenItem *item)
{
    ((FrozenManifest *)item->manifest)->is_eager = true;
}

static bool has_name(const Pending *pending, NameKind kind, Text name)
{
    const FrozenManifest *frozen = (const FrozenManifest *)pending;
    return members_find(kind == NAME_DATA ? &frozen->data : &frozen->packages, name) != NULL;
}

static void freeze_names(Image *image, Tcl_HashTable *names, FrozenMembers *row)
{
    if (!IMAGE_RESERVE(image, *row, (size_t)names->numEntries))
        return;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, names, &search)
        row->items[row->count++].name = image_text(image, text_of(hash_key(entry)));
    members_sort(row);
}

/* Whatever has a name that the extension first used will be out of its way when it restarts. */
static void mark_names(Freezer *freezer, Manifest *manifest, NameKind kind)
{
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &manifest->names[kind], &search) {
        QualifiedName name = namespace_split(text_of(hash_key(entry)));
        Namespace *ns = namespace_walk(freezer->model->global, name.qualifiers, false);
        if (!entry->clientData || !ns)
            continue;
        const Command *command = kind == NAME_COMMAND ? command_in(ns, name.tail) : NULL;
        const Var *var = kind == NAME_VARIABLE ? var_in_namespace(ns, name.tail, false) : NULL;
        if (command)
            FROZEN(freezer, FrozenCommand, command)->namer = manifest->number;
        if (var)
            FROZEN(freezer, FrozenVariable, var)->namer = manifest->number;
    }
}

static bool is_named_by(const Manifest *manifest, const ManifestItem *item)
{
    return hash_get(&manifest->names[NAME_COMMAND], obj_text(item->name)) != NULL;
}

/* A copy's initializer makes its commands where it first did, so those must still be there. */
static bool add_item(Freezer *freezer, const Manifest *manifest, const ManifestItem *item,
                     FrozenManifest *frozen)
{
    if (item->kind == ITEM_TOKEN || item->kind == ITEM_SPARE)
        return true;
    bool is_command = item->kind == ITEM_COMMAND;
    if (is_command && !manifest->extension &&
        command_find(freezer->model->global, obj_text(item->name)) != item->command)
        return freeze_refuse(
            freezer, "command", item->name,
            "an initializer made it, and it has since been renamed, hidden or deleted");
    if (is_command && manifest->extension && !item->command->is_deleted &&
        !freeze_is_extensions(item->command))
        return true;
    FrozenItem *added = &frozen->contents.items[frozen->contents.count++];
    *added = (FrozenItem){
        .kind = item->kind,
        .name = image_text(freezer->image, item->name ? obj_text(item->name) : TEXT("")),
        .manifest = frozen,
        .is_older = item->kind == ITEM_OBJECT && !is_named_by(manifest, item)};
    address_map_put(&freezer->items, item->thing, added);
    return true;
}

static bool has_entry_point(const FrozenManifest *frozen)
{
    for (size_t i = 0; i < frozen->contents.count; i++)
        if (frozen->contents.items[i].kind == ITEM_COMMAND ||
            frozen->contents.items[i].kind == ITEM_METHOD)
            return true;
    return false;
}

static bool freeze_manifest(Freezer *freezer, Manifest *manifest, FrozenManifest *frozen)
{
    Image *image = freezer->image;
    *frozen = (FrozenManifest){
        .pending = {manifest->extension ? restart_extension : initializers_run, has_name},
        .number = manifest->number,
        .initializer = manifest->initializer,
        .extension = manifest->extension,
        .is_safe = manifest->is_safe,
        .namespace_name = image_string(image, manifest->namespace_name),
        .script_file = image_string(image, manifest->script_file)};
    freeze_names(image, &manifest->names[NAME_PACKAGE], &frozen->packages);
    freeze_names(image, &manifest->names[NAME_DATA], &frozen->data);
    mark_names(freezer, manifest, NAME_COMMAND);
    mark_names(freezer, manifest, NAME_VARIABLE);
    size_t count = 0;
    for (const ManifestItem *item = manifest->first; item; item = item->next)
        count++;
    if (IMAGE_RESERVE(image, frozen->contents, count))
        for (const ManifestItem *item = manifest->first; item; item = item->next)
            if (!add_item(freezer, manifest, item, frozen))
                return false;
    frozen->is_eager = !manifest->extension || manifest->is_watching || !has_entry_point(frozen);
    return true;
}

bool freeze_manifests(Freezer *freezer)
{
    Image *image = freezer->image;
    size_t count = 0;
    for (const Manifest *each = manifest_first(freezer->model); each; each = each->next)
        count += !each->is_hosts;
    if (!IMAGE_RESERVE(image, image->manifests, count))
        return true;
    for (Manifest *each = manifest_first(freezer->model); each; each = each->next)
        if (!each->is_hosts &&
            !freeze_manifest(freezer, each, &image->manifests.items[image->manifests.count++]))
            return false;
    return true;
}

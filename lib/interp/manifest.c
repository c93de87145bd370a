#include "interp/manifest.h"

#include "interp/command.h"
#include "interp/var.h"

typedef struct Manifests {
    InterpPart part;
    Manifest *first;
    uint32_t last_number;
} Manifests;

/* An extension's code stays when the interpreter goes, as other callbacks may use it. */
static void close_manifests(Tcl_Interp *interp, InterpPart *part)
{
    const Manifests *all = (Manifests *)part;
    while (all->first)
        manifest_free(interp, all->first);
}

static Manifests *manifests_of(Tcl_Interp *interp)
{
    return INTERP_PART(interp, INTERP_PART_MANIFESTS, Manifests, close_manifests);
}

Manifest *manifest_first(const Tcl_Interp *interp)
{
    const Manifests *all = (Manifests *)interp->parts[INTERP_PART_MANIFESTS];
    return all ? all->first : NULL;
}

Manifest *manifest_new(Tcl_Interp *interp, uint32_t number)
{
    Manifests *all = manifests_of(interp);
    Manifest *manifest = NEW(Manifest);
    manifest->number = number ? number : all->last_number + 1;
    if (all->last_number < manifest->number)
        all->last_number = manifest->number;
    for (NameKind kind = 0; kind < NAME_KINDS; kind++)
        hash_init(&manifest->names[kind]);
    return manifest;
}

/* Where it is in the interpreter's list, or else the end of that. */
static Manifest **link_of(Tcl_Interp *interp, const Manifest *manifest)
{
    Manifest **link = &manifests_of(interp)->first;
    while (*link && *link != manifest)
        link = &(*link)->next;
    return link;
}

void manifest_keep(Tcl_Interp *interp, Manifest *manifest)
{
    *link_of(interp, manifest) = manifest;
}

void manifest_drop_if(Tcl_Interp *interp, Manifest *manifest,
                      bool (*is_dropped)(const ManifestItem *))
{
    manifest->last = NULL;
    for (ManifestItem **link = &manifest->first, *item; (item = *link);) {
        if (is_dropped && !is_dropped(item)) {
            manifest->last = item;
            link = &item->next;
            continue;
        }
        *link = item->next;
        item->release(interp, item);
        obj_assign(&item->name, NULL);
        memory_free(item);
    }
}

void manifest_clear(Tcl_Interp *interp, Manifest *manifest)
{
    manifest_drop_if(interp, manifest, NULL);
    for (NameKind kind = 0; kind < NAME_KINDS; kind++) {
        Tcl_DeleteHashTable(&manifest->names[kind]);
        hash_init(&manifest->names[kind]);
    }
}

void manifest_free(Tcl_Interp *interp, Manifest *manifest)
{
    Manifest **link = link_of(interp, manifest);
    if (*link)
        *link = manifest->next;
    manifest_clear(interp, manifest);
    obj_assign(&manifest->namespace_name, NULL);
    obj_assign(&manifest->script_file, NULL);
    memory_free(manifest);
}

/* Noting */

ManifestItem *manifest_add(Manifest *manifest, ManifestItem item)
{
    ManifestItem *added = memory_alloc(sizeof *added);
    *added = item;
    added->next = NULL;
    if (added->name)
        obj_hold(added->name);
    *(manifest->last ? &manifest->last->next : &manifest->first) = added;
    return manifest->last = added;
}

static void release_command(Tcl_Interp *interp UNUSED, const ManifestItem *item)
{
    command_release(item->command);
}

void manifest_add_command(Manifest *manifest, ManifestItemKind kind, Command *command)
{
    manifest_add(manifest, (ManifestItem){.kind = kind,
                                          .name = command_full_name(command),
                                          .release = release_command,
                                          .command = command_hold(command)});
}

static void release_variable(Tcl_Interp *interp, const ManifestItem *item)
{
    var_release(interp, item->var);
}

void manifest_add_variable(Manifest *manifest, Var *var)
{
    for (const ManifestItem *item = manifest->first; item; item = item->next)
        if (item->kind == ITEM_VARIABLE && item->var == var)
            return;
    if (!(var->flags & VAR_IN_NAMESPACE) || !(var->flags & VAR_IN_TABLE))
        return;
    Buffer name = {0};
    namespace_qualify(&name, var_namespace(var), text_of(hash_key(&var->entry)));
    var->holders++;
    manifest_add(manifest, (ManifestItem){.kind = ITEM_VARIABLE,
                                          .name = obj_from_buffer(&name),
                                          .release = release_variable,
                                          .var = var});
}

void manifest_note_name(Manifest *manifest, NameKind kind, const Namespace *ns, Text name,
                        bool is_given)
{
    if (!manifest->extension)
        return;
    Buffer full = {0};
    if (ns) {
        namespace_qualify(&full, ns, name);
        name = buffer_text(&full);
    }
    if (!full.failed && !hash_find(&manifest->names[kind], name))
        hash_add(&manifest->names[kind], name)->clientData = is_given ? manifest : NULL;
    buffer_free(&full);
}

/* Demanding */

int manifest_demand(Tcl_Interp *interp, uint32_t number)
{
    for (Manifest *each = number ? manifest_first(interp) : NULL; each; each = each->next)
        if (each->number == number && each->pending)
            return each->pending->start(interp, each);
    return TCL_OK;
}

int manifest_demand_name(Tcl_Interp *interp, NameKind kind, Text name)
{
    for (Manifest *each = manifest_first(interp); each; each = each->next)
        if (each->pending && each->pending->has_name(each->pending, kind, name))
            return each->pending->start(interp, each);
    return TCL_OK;
}

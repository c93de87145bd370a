/* Thawing namespaces, and what belongs to the interpreter as a whole. */
#include "snapshot/thaw.h"

#include "base/hooks.h"
#include "commands/control/trace.h"
#include "commands/interp/interp.h"
#include "interp/package/package.h"
#include "interp/poll.h"
#include "interp/relatives.h"
#include "io/channel/background_error.h"
#include "snapshot/handlers.h"
#include "snapshot/scratch.h"
#include "snapshot/survey.h"
#include "thread/fiber.h"
#include "value/view.h"

typedef struct Step {
    FiberTask task;
    Copy *copy;
    ThawStep *step;
    const void *record;
} Step;

static void take_step(FiberTask *task)
{
    const Step *step = (Step *)task;
    step->step(step->copy, step->record);
}

void thaw_run(Copy *copy, ThawStep *step, const void *record)
{
    LANGUAGE_SCOPE(copy->image->language);
    Respite respite = poll_begin_respite();
    copy->interp->waking++;
    if (likely(stack_left() > (size_t)2 * STACK_MARGIN))
        step(copy, record);
    else
        fiber_call(&(Step){{take_step}, copy, step, record}.task, FIBER_SIZE);
    copy->interp->waking--;
    poll_end_respite(respite);
}

Tcl_Obj *thaw_value(Shared *string)
{
    return string ? view_copy_of_shared(string) : NULL;
}

void thaw_move_first(Tcl_HashTable *table, Text key)
{
    Tcl_HashEntry *entry = hash_find(table, key);
    if (!entry)
        return;
    hash_unlink(entry);
    hash_link(table, entry, key);
}

static const FrozenNamespace *frozen_of(const Namespace *ns)
{
    return ns->seed && ns->seed->wake == thaw_wake ? (const FrozenNamespace *)ns->seed : NULL;
}

const Seed *thaw_base_seed(const Namespace *ns)
{
    return frozen_of(ns) ? frozen_of(ns)->base : ns->seed;
}

/* Dormant members may have traces, destructors and imports. */
typedef struct Farewell {
    NamespaceHook hook;
    Namespace *ns;
} Farewell;

static void thaw_before_deletion(NamespaceHook *hook)
{
    Namespace *ns = ((Farewell *)hook)->ns;
    memory_free(hook);
    if (!ns->interp->is_closing)
        thaw_members(ns);
}

static void set_path(Copy *copy, const FrozenNamespace *frozen, Namespace *ns)
{
    Namespace **path = memory_try_alloc_array(frozen->path.count, sizeof(Namespace *));
    size_t count = 0;
    for (size_t i = 0; path && i < frozen->path.count; i++)
        count += (path[count] = thaw_namespace(copy, frozen->path.items[i])) != NULL;
    namespace_set_path(ns, count, path);
    memory_free(path);
}

static bool has_members(const FrozenNamespace *frozen)
{
    return frozen->members[MEMBER_COMMAND].count || frozen->members[MEMBER_VARIABLE].count ||
           frozen->members[MEMBER_CHILD].count;
}

static void plant(Copy *copy, const FrozenNamespace *frozen, Namespace *ns)
{
    address_map_put(&copy->namespaces, frozen, namespace_hold(ns));
    ns->seed = has_members(frozen) ? &frozen->seed : frozen->base;
    ns->own_shadows = frozen->own_shadows;
    obj_assign(&ns->exports, thaw_value(frozen->exports));
    obj_assign(&ns->unknown_handler, thaw_value(frozen->unknown_handler));
    if (frozen->path.count > 0)
        set_path(copy, frozen, ns);
    if (frozen->object) {
        thaw_object_in(copy, frozen->object, ns);
    } else if (has_members(frozen)) {
        Farewell *farewell = NEW(Farewell);
        *farewell = (Farewell){{.on_delete = thaw_before_deletion}, ns};
        namespace_add_hook(ns, &farewell->hook);
    }
}

static void make_namespace(Copy *copy, const void *record)
{
    const FrozenNamespace *frozen = record;
    Namespace *parent = thaw_namespace(copy, frozen->parent);
    if (parent && frozen_of(parent) == frozen->parent &&
        namespace_claim(parent, MEMBER_CHILD, frozen->name))
        plant(copy, frozen, namespace_new(copy->interp, parent, frozen->name));
}

Namespace *thaw_namespace(Copy *copy, const FrozenNamespace *frozen)
{
    Namespace *ns = address_map_get(&copy->namespaces, frozen);
    if (ns)
        return ns;
    thaw_run(copy, make_namespace, frozen);
    return address_map_get(&copy->namespaces, frozen);
}

typedef struct Waking {
    Namespace *ns;
    MemberKind kind;
    const FrozenMember *first, *end;
} Waking;

static void wake_members(Copy *copy, const void *record)
{
    const Waking *waking = record;
    for (const FrozenMember *member = waking->first; member < waking->end; member++) {
        if (!member->record)
            namespace_claim(waking->ns, waking->kind, member->name);
        else if (waking->kind == MEMBER_COMMAND)
            thaw_command(copy, member->command);
        else if (waking->kind == MEMBER_VARIABLE)
            thaw_variable(copy, waking->ns, member);
        else
            thaw_namespace(copy, member->child);
    }
}

static void wake_kind(Namespace *ns, const FrozenNamespace *frozen, MemberKind kind)
{
    const FrozenMembers *members = &frozen->members[kind];
    if (members->count > 0)
        thaw_run(copy_of(ns->interp), wake_members,
                 &(Waking){ns, kind, members->items, members->items + members->count});
}

void thaw_members(Namespace *ns)
{
    const FrozenNamespace *frozen = frozen_of(ns);
    for (MemberKind kind = 0; frozen && kind < MEMBER_KINDS; kind++)
        wake_kind(ns, frozen, kind);
}

void thaw_wake(Namespace *ns, MemberKind kind, const Text *name)
{
    const FrozenNamespace *frozen = (const FrozenNamespace *)ns->seed;
    if (kind == MEMBER_COMMAND && namespace_is_global(ns) && frozen->base &&
        scratch_has_stock_commands(copy_of(ns->interp)))
        frozen->base->wake(ns, kind, name);
    const FrozenMember *member = name ? members_find(&frozen->members[kind], *name) : NULL;
    if (member)
        thaw_run(copy_of(ns->interp), wake_members, &(Waking){ns, kind, member, member + 1});
    else if (!name)
        wake_kind(ns, frozen, kind);
    if (!member && frozen->base && !frozen->object)
        frozen->base->wake(ns, kind, name);
}

static void thaw_package(Copy *copy, const void *record)
{
    const FrozenMember *member = record;
    if (address_map_get(&copy->claims, member))
        return;
    address_map_put(&copy->claims, member, copy);
    const FrozenPackage *frozen = member->package;
    package_forget(copy->interp, member->name);
    if (frozen->provided)
        package_provide(copy->interp, member->name, shared_text(frozen->provided), frozen->data);
    for (size_t i = 0; i < frozen->offers.count; i++) {
        Tcl_Obj *version = obj_hold(thaw_value(frozen->offers.items[i].version));
        package_offer(copy->interp, member->name, version,
                      thaw_value(frozen->offers.items[i].script));
        obj_release(version);
    }
}

static void thaw_alias(Copy *copy, const void *member)
{
    thaw_command(copy, ((const FrozenMember *)member)->command);
}

static void wake_listed(Copy *copy, const FrozenMembers *members, const Text *name, ThawStep *step)
{
    const FrozenMember *member = name ? members_find(members, *name) : NULL;
    if (member)
        thaw_run(copy, step, member);
    for (size_t i = 0; !name && i < members->count; i++)
        thaw_run(copy, step, &members->items[i]);
}

static void wake_packages(Tcl_Interp *interp, const Text *name)
{
    wake_listed(copy_of(interp), &copy_of(interp)->image->packages, name, thaw_package);
}

static void wake_aliases(Tcl_Interp *interp, const Text *token)
{
    wake_listed(copy_of(interp), &copy_of(interp)->image->aliases, token, thaw_alias);
}

static void close_copy(Tcl_Interp *interp UNUSED, InterpPart *part)
{
    Copy *copy = (Copy *)part;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &copy->commands, &search)
        command_release(entry->clientData);
    HASH_FOR_EACH(entry, &copy->methods, &search)
        method_release(entry->clientData);
    HASH_FOR_EACH(entry, &copy->objects, &search)
        object_release(entry->clientData);
    HASH_FOR_EACH(entry, &copy->namespaces, &search)
        namespace_release(entry->clientData);
    Tcl_DeleteHashTable(&copy->commands);
    Tcl_DeleteHashTable(&copy->methods);
    Tcl_DeleteHashTable(&copy->objects);
    Tcl_DeleteHashTable(&copy->namespaces);
    Tcl_DeleteHashTable(&copy->claims);
    lease_end(copy->lease);
}

static void start(Copy *copy, const void *record)
{
    const Image *image = record;
    Tcl_Interp *interp = copy->interp;
    interp->is_safe = image->is_safe;
    interp->tainted = image->tainted;
    interp->depth_limit = image->depth_limit;
    interp->watch = trace_watch;
    Packages *packages = packages_of(interp);
    obj_assign(&packages->unknown_handler, thaw_value(image->package_unknown));
    packages->prefers_latest = image->prefers_latest;
    packages->wake = wake_packages;
    if (image->background_handler)
        background_error_set_handler(interp, thaw_value(image->background_handler));
    if (image->aliases.count > 0)
        relatives_of(interp)->wake_aliases = wake_aliases;
    for (size_t i = 0; !copy->scratch && i < image->rollback_scripts.count; i++)
        rollback_handlers_add(
            interp, (RollbackHandler){.script = thaw_value(image->rollback_scripts.items[i])});
    plant(copy, image->global, interp->global);
}

Copy *thaw_begin(Tcl_Interp *interp, Tcl_Interp *parent, Lease *lease, Scratch *scratch)
{
    Copy *copy = INTERP_PART(interp, INTERP_PART_BLUEPRINT, Copy, close_copy);
    copy->interp = interp;
    copy->parent = parent;
    copy->lease = lease;
    copy->image = (Image *)lease->revision;
    copy->scratch = scratch;
    interp->head.language = copy->image->language;
    address_map_init(&copy->namespaces);
    address_map_init(&copy->objects);
    address_map_init(&copy->claims);
    address_map_init(&copy->commands);
    address_map_init(&copy->methods);
    thaw_run(copy, start, copy->image);
    return copy;
}

/* What scripts can reach other than by a command's name. The children are there. */
static void thaw_eager_commands(Copy *copy, const void *record)
{
    const Image *image = record;
    for (size_t i = 0; i < image->hidden.count; i++)
        thaw_command(copy, image->hidden.items[i].command);
    for (size_t i = 0; image->children.count > 0 && i < image->aliases.count; i++)
        if (image->aliases.items[i].command->alias.target == TARGET_CHILD)
            thaw_command(copy, image->aliases.items[i].command);
}

/* For a command that was made some other way. */
static void finish_command(Copy *copy, const void *record)
{
    const FrozenCommand *frozen = record;
    thaw_finish_command(copy, frozen, command_in(thaw_namespace(copy, frozen->home), frozen->name));
}

bool thaw_adopt(Tcl_Interp *parent, Text name, Tcl_Interp *child)
{
    int depth_limit = child->depth_limit;
    if (!relatives_adopt(parent, name, child, interp_call_child))
        return false;
    if (depth_limit < child->depth_limit)
        child->depth_limit = depth_limit;
    return true;
}

static Tcl_Interp *thaw_below(Tcl_Interp *parent, Lease *lease, int *code);

static int thaw_child(Copy *copy, const FrozenChild *frozen)
{
    int code;
    Tcl_Interp *child = thaw_below(copy->interp, revision_lease(&frozen->image->revision), &code);
    if (child && code != TCL_OK) {
        Tcl_TransferResult(child, code, copy->interp);
        Tcl_DeleteInterp(child);
        return code;
    }
    if (!child || !thaw_adopt(copy->interp, frozen->name, child))
        return error_set(copy->interp, NULL, "it deleted the interpreter");
    thaw_run(copy, finish_command, frozen->command);
    return TCL_OK;
}

static void add_manifest(Copy *copy, const void *record)
{
    const FrozenManifest *frozen = record;
    Manifest *manifest = manifest_new(copy->interp, frozen->number);
    manifest->pending = &frozen->pending;
    manifest->initializer = frozen->initializer;
    manifest->extension = frozen->extension;
    manifest->is_safe = frozen->is_safe;
    manifest_keep(copy->interp, manifest);
}

static int start_eager_manifests(Copy *copy)
{
    const FrozenManifest *first = copy->image->manifests.items;
    size_t count = copy->image->manifests.count;
    for (size_t i = 0; i < count; i++)
        thaw_run(copy, add_manifest, &first[i]);
    for (size_t i = 0; i < count; i++) {
        int code = first[i].is_eager ? manifest_demand(copy->interp, first[i].number) : TCL_OK;
        if (code != TCL_OK)
            return code;
    }
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; !first[i].extension && j < first[i].contents.count; j++)
            if (first[i].contents.items[j].command)
                thaw_run(copy, finish_command, first[i].contents.items[j].command);
    return TCL_OK;
}

static Tcl_Interp *thaw_below(Tcl_Interp *parent, Lease *lease, int *code)
{
    Tcl_Interp *interp = hooks.create_bare();
    Copy *copy = thaw_begin(interp, parent, lease, NULL);
    const Image *image = copy->image;
    *code = TCL_OK;
    interp_hold(interp);
    for (size_t i = 0; i < image->children.count && *code == TCL_OK; i++)
        *code = thaw_child(copy, &image->children.items[i]);
    if (*code == TCL_OK)
        thaw_run(copy, thaw_eager_commands, image);
    if (*code == TCL_OK)
        *code = start_eager_manifests(copy);
    if (*code == TCL_OK)
        result_reset(interp);
    bool is_lost = interp->is_deleted;
    interp_release(interp);
    return is_lost ? NULL : interp;
}

Tcl_Interp *thaw_interp(Lease *lease, int *code)
{
    return thaw_below(NULL, lease, code);
}

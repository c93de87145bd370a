#include "interp/namespace.h"

#include "interp/command.h"
#include "interp/import.h"
#include "interp/var.h"
#include "thread/callouts.h"
#include "value/list.h"
#include "value/view.h"

_Static_assert(sizeof(Namespace) <= MEMORY_SMALL, "a request makes many, and malloc takes a lock");

/* What Tcl_FindHashEntry does with a table of commands. Only foreign code calls it. */
static Tcl_HashEntry *find_command_entry(Tcl_HashTable *table, const char *name)
{
    Namespace *ns = CONTAINER_OF(table, Namespace, members[MEMBER_COMMAND]);
    return namespace_member(ns, MEMBER_COMMAND, text_of(name));
}

static void give_name(Namespace *ns, Namespace *parent, Text name)
{
    namespace_diverge(parent);
    ns->public.parentPtr = &parent->public;
    ns->entry = hash_add(&parent->members[MEMBER_CHILD], name);
    ns->entry->clientData = ns;
}

Namespace *namespace_new(Tcl_Interp *interp, Namespace *parent, Text name)
{
    Namespace *ns = NEW(Namespace);
    ns->interp = interp;
    ns->stamp = ns->scope = registry_stamp();
    ns->holders = 1;
    for (size_t kind = 0; kind < MEMBER_KINDS; kind++)
        hash_init(&ns->members[kind]);
    ns->members[MEMBER_COMMAND].findProc = find_command_entry;

    Text prefix =
        parent && !namespace_is_global(parent) ? text_of(parent->public.fullName) : TEXT("");
    char *full_name = memory_alloc(prefix.length + name.length + sizeof "::");
    ns->public.fullName = full_name;
    ns->public.name = mempcpy(mempcpy(full_name, prefix.bytes, prefix.length), "::", 2);
    *(char *)mempcpy(ns->public.name, name.bytes, name.length) = '\0';
    if (parent)
        give_name(ns, parent, name);
    if (parent && unlikely(parent->standing != STANDING_NEW)) {
        ns->made = journal_add_made(interp->journal, MEMBER_CHILD);
        ns->made->ns = ns;
    }
    return ns;
}

void namespace_release(Namespace *ns)
{
    if (--ns->holders > 0 || ns->frames > 0)
        return;
    for (size_t kind = 0; kind < MEMBER_KINDS; kind++)
        Tcl_DeleteHashTable(&ns->members[kind]);
    for (size_t kind = 0; ns->claimed && kind < MEMBER_KINDS; kind++)
        Tcl_DeleteHashTable(&ns->claimed[kind]);
    memory_free(ns->claimed);
    obj_assign(&ns->name_value, NULL);
    memory_free(ns->public.fullName);
    memory_free(ns);
}

void namespace_add_hook(Namespace *ns, NamespaceHook *hook)
{
    hook->link = &ns->hooks;
    hook->next = ns->hooks;
    if (hook->next)
        hook->next->link = &hook->next;
    ns->hooks = hook;
}

void namespace_remove_hook(NamespaceHook *hook)
{
    if (!hook->link)
        return;
    *hook->link = hook->next;
    if (hook->next)
        hook->next->link = hook->link;
    hook->link = NULL;
}

static void run_hooks(Namespace *ns)
{
    while (ns->hooks) {
        NamespaceHook *hook = ns->hooks;
        namespace_remove_hook(hook);
        hook->on_delete(hook);
    }
}

static void drop_path(Namespace *ns)
{
    for (size_t i = 0; i < ns->path_length; i++)
        namespace_release(ns->path[i]);
    memory_free(ns->path);
    ns->path = NULL;
    ns->path_length = 0;
}

bool namespace_set_path(Namespace *ns, size_t length, Namespace *const path[])
{
    Namespace **copy = length ? memory_try_alloc_array(length, sizeof(Namespace *)) : NULL;
    if (length && !copy)
        return false;
    namespace_will_change(ns);
    for (size_t i = 0; i < length; i++)
        copy[i] = namespace_hold(path[i]);
    drop_path(ns);
    ns->path = copy;
    ns->path_length = (uint32_t)length;
    if (ns->shadows_stamp || (ns->model && ns->frames))
        ns->interp->inline_stamp = registry_stamp(); /* code has run here */
    ns->model = NULL;
    ns->scope = registry_stamp();
    ns->name_key_stamp = 0;
    return true;
}

/*
 * Names such as `${ns}::v` are new values each time, so the namespaces that absolute names have led
 * to are also remembered by their text. An interpreter that walks little has no such cache.
 */
enum { WALK_CACHE_BITS = 7, WALKS_BEFORE_CACHING = 200 };

typedef struct Walked {
    Namespace *ns;
    size_t length; /* of its full name; zero in a free slot */
} Walked;

typedef struct WalkCache {
    InterpPart part;
    uint64_t root; /* the stamp of the global namespace, which a scratch scope exchanges; zero while
                      it is empty */
    Walked slots[1 << WALK_CACHE_BITS];
} WalkCache;

static WalkCache *walk_cache_of(const Tcl_Interp *interp)
{
    return (WalkCache *)interp->parts[INTERP_PART_WALKS];
}

static bool is_worth_caching(Text name)
{
    return name.length >= 4 && name.length <= MEMORY_SMALL;
}

/* Names differ most at their ends. */
static Walked *slot_for(WalkCache *cache, Text name)
{
    uint64_t end =
        name.length >= 8 ? bytes_load(text_end(name) - 8, 8) : bytes_load(text_end(name) - 4, 4);
    return &cache->slots[(end + name.length) * 0x9e3779b97f4a7c15 >> (64 - WALK_CACHE_BITS)];
}

static void note_walk(Namespace *ns, Text name)
{
    Tcl_Interp *interp = ns->interp;
    if (!walk_cache_of(interp) && ++interp->walks < WALKS_BEFORE_CACHING)
        return;
    WalkCache *cache = INTERP_PART(interp, INTERP_PART_WALKS, WalkCache, NULL);
    if (cache->root != interp->global->stamp)
        memset(cache->slots, 0, sizeof cache->slots);
    cache->root = interp->global->stamp;
    *slot_for(cache, name) = (Walked){ns, name.length};
    for (; ns; ns = namespace_parent(ns))
        ns->is_in_walk_cache = true;
}

static void forget_walks_through(Namespace *ns)
{
    WalkCache *cache = walk_cache_of(ns->interp);
    Text name = text_of(ns->public.fullName);
    ns->is_in_walk_cache = false;
    if (cache && ns->members[MEMBER_CHILD].numEntries > 0)
        cache->root = 0;
    else if (cache && is_worth_caching(name))
        slot_for(cache, name)->length = 0;
}

static void take_name(Namespace *ns)
{
    if (!ns->entry)
        return;
    if (ns->is_in_walk_cache)
        forget_walks_through(ns);
    if (ns->is_in_name_cache)
        ns->interp->name_stamp = registry_stamp();
    if (ns->made)
        journal_remove_made(ns->made);
    ns->made = NULL;
    Tcl_DeleteHashEntry(ns->entry);
    ns->entry = NULL;
    ns->public.parentPtr = NULL;
}

static void clear_own_members(Namespace *ns)
{
    namespace_diverge(ns);
    ns->seed = NULL;
    var_clear_table(ns->interp, &ns->members[MEMBER_VARIABLE], ns);
    size_t cursor = 0;
    for (const Tcl_HashEntry *entry; (entry = hash_any(&ns->members[MEMBER_COMMAND], &cursor));)
        command_delete(entry->clientData);
    if (ns->pending)
        ns->pending->discard(ns);
    if (ns->state == NAMESPACE_DEAD)
        take_name(ns); /* its children's callbacks no longer find it */
    drop_path(ns);
    import_clear_exports(ns);
    obj_assign(&ns->unknown_handler, NULL);
}

static bool has_members(const Namespace *ns)
{
    return ns->hooks || ns->pending || ns->members[MEMBER_COMMAND].numEntries ||
           ns->members[MEMBER_VARIABLE].numEntries || ns->members[MEMBER_CHILD].numEntries;
}

static void announce_end(Namespace *ns)
{
    if (unlikely(ns->standing != STANDING_NEW))
        ns->interp->journal->recorder->namespace_ending(ns->interp->journal, ns);
    run_hooks(ns);
}

/* Returns whether the members are to go now; if so, the caller ends with finish_deletion. */
static bool begin_deletion(Namespace *ns)
{
    if (ns->state == NAMESPACE_DEAD) {
        take_name(ns); /* it is being cleared further up the stack */
        return false;
    }
    namespace_hold(ns);
    announce_end(ns);
    bool is_due = ns->state != NAMESPACE_DEAD && ns->frames == 0;
    if (is_due) {
        ns->state = NAMESPACE_DEAD;
        ns->holders--; /* the name's hold passes to the caller */
        return true;
    }
    if (ns->state != NAMESPACE_DEAD) {
        ns->state = NAMESPACE_DYING;
        take_name(ns);
        command_forget_lookups(ns->interp);
        ns->interp->variable_stamp = registry_stamp();
    }
    namespace_release(ns);
    return false;
}

static void finish_deletion(Namespace *ns)
{
    take_name(ns);
    ns->is_cleared = true;
    Tcl_NamespaceDeleteProc *delete_proc = ns->public.deleteProc;
    ns->public.deleteProc = NULL;
    if (delete_proc)
        callout_plain(delete_proc, ns->public.clientData);
    namespace_release(ns);
}

/* Namespaces nest to any depth, so the way back up is kept in them and not on the stack. */
void namespace_clear(Namespace *top)
{
    Namespace *ns = top;
    ns->clearing.cursor = 0;
    clear_own_members(ns);
    for (;;) {
        const Tcl_HashEntry *entry = hash_any(&ns->members[MEMBER_CHILD], &ns->clearing.cursor);
        if (entry) {
            Namespace *child = entry->clientData;
            if (!begin_deletion(child))
                continue;
            child->clearing.above = ns;
            ns = child;
        } else if (!has_members(ns) && !ns->path && !ns->exports && !ns->unknown_handler) {
            if (ns == top)
                return;
            Namespace *above = ns->clearing.above;
            finish_deletion(ns);
            ns = above;
            continue;
        }
        run_hooks(ns);
        clear_own_members(ns);
    }
}

void namespace_delete(Namespace *ns)
{
    if (namespace_is_global(ns)) {
        /* It loses its members, but stays. */
        announce_end(ns);
        ns->state = ns->frames > 0 ? NAMESPACE_DYING : NAMESPACE_LIVE;
        if (ns->frames > 0)
            return;
        ns->interp->tainted = INLINE_EVERYTHING;
        ns->interp->inline_stamp = registry_stamp();
        namespace_clear(ns);
    } else if (begin_deletion(ns)) {
        namespace_clear(ns);
        finish_deletion(ns);
    }
}

void namespace_revive(Namespace *ns, Namespace *parent)
{
    if (ns->state == NAMESPACE_DEAD)
        namespace_hold(ns); /* for the name */
    ns->state = NAMESPACE_LIVE;
    ns->is_cleared = ns->is_in_name_cache = false;
    if (parent && !ns->entry)
        give_name(ns, parent, text_of(ns->public.name));
    command_forget_lookups(ns->interp);
    ns->interp->variable_stamp = registry_stamp();
    ns->interp->inline_stamp = registry_stamp();
}

void namespace_vacated(Namespace *ns)
{
    if (ns->state == NAMESPACE_DYING) {
        namespace_delete(ns);
    } else if (ns->is_cleared) {
        /* The frames may have given it members again. */
        ns->is_cleared = false;
        namespace_clear(namespace_hold(ns));
        finish_deletion(ns);
    }
}

static void wake(Namespace *ns, MemberKind kind, const Text *name)
{
    ns->interp->waking++;
    ns->seed->wake(ns, kind, name);
    ns->interp->waking--;
}

static void wake_pending(Namespace *ns, const Text *name)
{
    ns->interp->waking++;
    ns->pending->wake(ns, name);
    ns->interp->waking--;
}

void namespace_wake_pending(Namespace *ns)
{
    if (ns->pending)
        wake_pending(ns, NULL);
}

Tcl_HashEntry *namespace_member(Namespace *ns, MemberKind kind, Text name)
{
    Tcl_HashEntry *entry = hash_find(&ns->members[kind], name);
    if (!entry && unlikely(ns->pending) && kind == MEMBER_COMMAND) {
        wake_pending(ns, &name);
        entry = hash_find(&ns->members[kind], name);
    }
    if (entry || !ns->seed || ns->is_awake[kind])
        return entry;
    wake(ns, kind, &name);
    return hash_find(&ns->members[kind], name);
}

Tcl_HashTable *namespace_members(Namespace *ns, MemberKind kind)
{
    if (kind == MEMBER_COMMAND)
        namespace_wake_pending(ns);
    if (ns->seed && !ns->is_awake[kind])
        wake(ns, kind, NULL);
    ns->is_awake[kind] = true;
    return &ns->members[kind];
}

bool namespace_claim(Namespace *ns, MemberKind kind, Text name)
{
    if (!ns->claimed) {
        ns->claimed = memory_alloc(MEMBER_KINDS * sizeof *ns->claimed);
        for (size_t i = 0; i < MEMBER_KINDS; i++)
            hash_init(&ns->claimed[i]);
    }
    int before = ns->claimed[kind].numEntries;
    hash_add(&ns->claimed[kind], name);
    return ns->claimed[kind].numEntries > before;
}

static bool is_separator(const char *at, const char *end)
{
    return end - at >= 2 && at[0] == ':' && at[1] == ':';
}

/* The end of the last "::" in a text, or NULL. */
ALWAYS_INLINE const char *after_last_separator(const char *start, const char *end)
{
    while (end - start >= 2 && !(end[-2] == ':' && end[-1] == ':'))
        end -= end[-2] == ':' ? 1 : 2;
    return end - start >= 2 ? end : NULL;
}

NOINLINE static const char *after_distant_separator(const char *start, const char *end)
{
    for (; end - start > WORK_BETWEEN_LOOKS; end -= WORK_BETWEEN_LOOKS - 1) {
        const char *found = after_last_separator(end - WORK_BETWEEN_LOOKS, end);
        if (found || interrupt_is_due())
            return found;
    }
    return after_last_separator(start, end);
}

QualifiedName namespace_split(Text name)
{
    const char *end = text_end(name), *tail = likely(name.length <= WORK_BETWEEN_LOOKS)
                                                  ? after_last_separator(name.bytes, end)
                                                  : after_distant_separator(name.bytes, end);
    if (!tail)
        tail = name.bytes;
    return (QualifiedName){text_between(name.bytes, tail), text_between(tail, end),
                           is_separator(name.bytes, end)};
}

/* The next separator, or `end`. A single colon is part of a name. */
ALWAYS_INLINE const char *end_of_name(const char *at, const char *end)
{
    for (;; at++) {
        at = memchr(at, ':', (size_t)(end - at));
        if (!at)
            return end;
        if (is_separator(at, end))
            return at;
    }
}

static Namespace *walk(Namespace *start, Text path, bool creates)
{
    const char *at = path.bytes, *end = text_end(path);
    Namespace *ns = is_separator(at, end) ? start->interp->global : start;
    while (ns) {
        if (is_separator(at, end))
            while (at < end && *at == ':')
                at++;
        if (at == end)
            break;
        const char *name = at;
        at = end_of_name(at, end);
        const Tcl_HashEntry *entry = namespace_member(ns, MEMBER_CHILD, text_between(name, at));
        if (entry)
            ns = entry->clientData;
        else if (!creates || interrupt_is_due() ||
                 !memory_has_room_for_name(strlen(ns->public.fullName) + (size_t)(at - name)))
            ns = NULL;
        else
            ns = namespace_new(ns->interp, ns, text_between(name, at));
    }
    return ns;
}

Namespace *namespace_walk(Namespace *start, Text path, bool creates)
{
    Text name = path;
    if (name.length > 2 && is_separator(text_end(name) - 2, text_end(name)))
        name.length -= 2;
    Tcl_Interp *interp = start->interp;
    if (!is_worth_caching(name) || !namespace_is_absolute(name))
        return walk(start, path, creates);
    WalkCache *cache = walk_cache_of(interp);
    Walked *slot = cache ? slot_for(cache, name) : NULL;
    if (slot && slot->length == name.length && cache->root == interp->global->stamp &&
        bytes_equal(slot->ns->public.fullName, name.bytes, name.length))
        return slot->ns;
    Namespace *ns = walk(start, path, creates);
    if (ns && !interp->is_closing && text_is(name, ns->public.fullName))
        note_walk(ns, name);
    return ns;
}

Namespace *namespace_find(Tcl_Interp *interp, Text name)
{
    Namespace *current = interp->frame->ns;
    if (name.length > WORK_OF_A_STEP && interrupt_is_due_after(name.length))
        return NULL;
    if (name.length == 0)
        return namespace_is_global(current) ? current : NULL;
    return namespace_walk(current, name, false);
}

/* The representation of an absolute name owns nothing: it is a Namespace, and a name_stamp. */
static const Tcl_ObjType namespace_name_type = {"nsName", NULL, NULL, NULL, NULL};

static void remember_namespace(Tcl_Obj *name, Namespace *ns)
{
    if (!name->bytes || (name->typePtr && name->typePtr->freeIntRepProc))
        return;
    name->typePtr = &namespace_name_type;
    name->internalRep.ptrAndLongRep.ptr = ns;
    name->internalRep.ptrAndLongRep.value = ns->interp->name_stamp;
    for (; ns && !ns->is_in_name_cache; ns = namespace_parent(ns))
        ns->is_in_name_cache = true;
}

Namespace *namespace_find_live(Tcl_Interp *interp, Tcl_Obj *name)
{
    Namespace *known = name->typePtr == &namespace_name_type &&
                               name->internalRep.ptrAndLongRep.value == interp->name_stamp
                           ? name->internalRep.ptrAndLongRep.ptr
                           : NULL;
    if (known && known->state == NAMESPACE_LIVE)
        return known;
    Namespace *ns = namespace_find(interp, obj_text(name));
    if (ns && namespace_is_absolute(obj_text(name)))
        remember_namespace(name, ns);
    return ns && ns->state != NAMESPACE_DEAD ? ns : NULL;
}

Namespace *namespace_get(Tcl_Interp *interp, Tcl_Obj *name)
{
    Namespace *ns = namespace_find_live(interp, name);
    if (ns)
        return ns;
    Text text = obj_text(name);
    if (namespace_is_absolute(text))
        error_about(interp, "TCL LOOKUP NAMESPACE", text, "namespace \"%s\" not found", text.bytes);
    else
        error_about(interp, "TCL LOOKUP NAMESPACE", text, "namespace \"%s\" not found in \"%s\"",
                    text.bytes, interp->frame->ns->public.fullName);
    return NULL;
}

Namespace *namespace_from_host(Tcl_Namespace *ns)
{
    Namespace *given = (Namespace *)ns;
    Namespace *namesake = given->is_superseded
                              ? namespace_walk(given->interp->global, text_of(ns->fullName), false)
                              : NULL;
    return namesake ? namesake : given;
}

Namespace *namespace_create(Tcl_Interp *interp, Text name)
{
    Namespace *ns = NULL;
    if (name.length == 0)
        error_set(interp, "TCL OPERATION NAMESPACE CREATEGLOBAL",
                  "can't create namespace \"\": only global namespace can have empty name");
    else if (namespace_find(interp, name))
        error_set(interp, "TCL OPERATION NAMESPACE CREATEEXISTING",
                  "can't create namespace \"%.*s\": already exists", (int)name.length, name.bytes);
    else if (!(ns = namespace_walk(interp->frame->ns, name, true)))
        error_shortage(interp);
    return ns;
}

Tcl_Obj *namespace_name(Namespace *ns)
{
    if (!ns->name_value) {
        ns->name_value = obj_hold(obj_new_typed(NULL));
        Text name = text_of(ns->public.fullName);
        ns->name_value->bytes = memory_copy_text(name);
        ns->name_value->length = (int)name.length;
    }
    return ns->name_value;
}

Tcl_Obj *namespace_unknown_handler(Namespace *ns)
{
    return !ns->unknown_handler && namespace_is_global(ns) ? view_of_constant("::unknown")
                                                           : ns->unknown_handler;
}

int namespace_set_unknown_handler(Namespace *ns, Tcl_Obj *handler)
{
    const List *words = handler ? list_get(ns->interp, handler) : NULL;
    if (handler && !words)
        return TCL_ERROR;
    namespace_will_change(ns);
    obj_assign(&ns->unknown_handler, words && words->count > 0 ? handler : NULL);
    return TCL_OK;
}

void namespace_qualify(Buffer *buffer, const Namespace *ns, Text name)
{
    if (!namespace_is_global(ns))
        buffer_add_string(buffer, ns->public.fullName);
    buffer_add(buffer, TEXT("::"));
    buffer_add(buffer, name);
}

InlineSet namespace_find_shadows(Namespace *ns)
{
    const Tcl_Interp *interp = ns->interp;
    ns->shadows = interp->watchers
                      ? INLINE_EVERYTHING
                      : interp->tainted | interp->global->own_shadows | ns->own_shadows;
    if (interp->counts_commands)
        ns->shadows |= INLINE_UNCOUNTED;
    if (interp->head.language == LANGUAGE_9)
        ns->shadows |= INLINE_TCL_8;
    for (size_t i = 0; i < ns->path_length; i++)
        ns->shadows |= ns->path[i]->own_shadows;
    ns->shadows_stamp = interp->inline_stamp;
    return ns->shadows;
}

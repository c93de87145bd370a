/* The subcommands of `info` that list commands and variables. */
#include "commands/namespace/info.h"

#include "interp/var.h"
#include "oo/oo.h"
#include "text/glob.h"
#include "value/list.h"
#include "vm/proc.h"

typedef struct Listing {
    Tcl_Obj *names;
    Text pattern;
    bool is_qualified; /* the pattern was, and so the names are */
    MemberKind kind;
    bool (*accepts)(const Tcl_HashEntry *entry);
    Tcl_HashTable *seen; /* or NULL, if no name can come twice */
} Listing;

static Listing listing_of(MemberKind kind, bool (*accepts)(const Tcl_HashEntry *), size_t objc,
                          Tcl_Obj *const objv[])
{
    return (Listing){.names = list_new(0, NULL),
                     .pattern = objc > 1 ? obj_text(objv[1]) : TEXT("*"),
                     .kind = kind,
                     .accepts = accepts};
}

/* Takes the qualifiers off the pattern, and returns the namespace that they lead to; or NULL. */
static Namespace *take_qualifiers(Tcl_Interp *interp, Listing *listing)
{
    QualifiedName pattern = namespace_split(listing->pattern);
    listing->pattern = pattern.tail;
    listing->is_qualified = pattern.qualifiers.length > 0;
    return namespace_walk(interp->frame->ns, pattern.qualifiers, false);
}

static void add_member(const Listing *listing, const Namespace *ns, const Tcl_HashEntry *entry)
{
    Text name = text_of(hash_key(entry));
    if (listing->seen) {
        Tcl_HashEntry *mark = hash_add(listing->seen, name);
        if (mark->clientData)
            return;
        mark->clientData = mark;
    }
    if (listing->accepts && !listing->accepts(entry))
        return;
    Buffer full_name = {0};
    if (listing->is_qualified)
        namespace_qualify(&full_name, ns, name);
    list_append(listing->names,
                listing->is_qualified ? obj_from_buffer(&full_name) : obj_new_text(name));
}

static void add_members(const Listing *listing, Namespace *ns)
{
    if (!ns || interrupt_is_due())
        return;
    if (glob_is_literal(listing->pattern)) {
        const Tcl_HashEntry *entry = namespace_member(ns, listing->kind, listing->pattern);
        if (entry)
            add_member(listing, ns, entry);
        return;
    }
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, namespace_members(ns, listing->kind), &search) {
        if (interrupt_is_due())
            return;
        if (glob_match(listing->pattern, text_of(hash_key(entry)), false))
            add_member(listing, ns, entry);
    }
}

/* A simple pattern also matches what the current namespace sees in others. */
static int list_visible(Tcl_Interp *interp, Listing listing, Namespace *ns)
{
    size_t path_length = ns && listing.kind == MEMBER_COMMAND ? ns->path_length : 0;
    bool is_alone =
        listing.kind == MEMBER_VARIABLE && interp_follows(interp, RULE_NO_GLOBAL_FALLBACK);
    if (listing.is_qualified || is_alone || !ns || (namespace_is_global(ns) && path_length == 0)) {
        add_members(&listing, ns);
        return result_set(interp, listing.names);
    }
    Tcl_HashTable seen;
    hash_init(listing.seen = &seen);
    add_members(&listing, ns);
    for (size_t i = 0; i < path_length; i++)
        if (ns->path[i]->state == NAMESPACE_LIVE)
            add_members(&listing, ns->path[i]);
    add_members(&listing, interp->global);
    Tcl_DeleteHashTable(&seen);
    return result_set(interp, listing.names);
}

int info_command_names(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Listing listing = listing_of(MEMBER_COMMAND, NULL, objc, objv);
    Namespace *ns = take_qualifiers(interp, &listing);
    return list_visible(interp, listing, ns);
}

static bool is_procedure(const Tcl_HashEntry *entry)
{
    return proc_of_command(entry->clientData) != NULL;
}

int info_procs(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Listing listing = listing_of(MEMBER_COMMAND, is_procedure, objc, objv);
    add_members(&listing, take_qualifiers(interp, &listing));
    return result_set(interp, listing.names);
}

int info_functions(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Listing listing = listing_of(MEMBER_COMMAND, NULL, objc, objv);
    Tcl_HashTable seen;
    hash_init(listing.seen = &seen);
    add_members(&listing, namespace_walk(interp->global, TEXT("tcl::mathfunc"), false));
    add_members(&listing, namespace_walk(interp->frame->ns, TEXT("tcl::mathfunc"), false));
    Tcl_DeleteHashTable(&seen);
    return result_set(interp, listing.names);
}

static bool is_defined(const Tcl_HashEntry *entry)
{
    return var_of_entry(entry)->cell.tag != CELL_EMPTY;
}

static bool is_declared(const Tcl_HashEntry *entry)
{
    return is_defined(entry) || var_of_entry(entry)->flags & VAR_DECLARED;
}

int info_globals(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Listing listing = listing_of(MEMBER_VARIABLE, is_defined, objc, objv);
    if (strncmp(listing.pattern.bytes, "::", 2) == 0)
        listing.pattern = text_of(listing.pattern.bytes + strspn(listing.pattern.bytes, ":"));
    add_members(&listing, interp->global);
    return result_set(interp, listing.names);
}

static void add_local(const Listing *listing, Text name, const Cell *cell, bool includes_links)
{
    if (cell->tag == CELL_BOXED)
        cell = &cell->var->cell;
    if (cell->tag != CELL_EMPTY && (includes_links || cell->tag != CELL_LINK) &&
        !interrupt_is_due() && glob_match(listing->pattern, name, false))
        list_append(listing->names, obj_new_text(name));
}

static bool has_name(const List *names, Tcl_Obj *name)
{
    for (size_t i = 0; i < names->count; i++)
        if (obj_equal(names->items[i], name))
            return true;
    return false;
}

/* A method also sees the variables that its class declares. */
static void add_declared(const Listing *listing, const Frame *frame)
{
    Tcl_Obj *declared = frame->context ? oo_frame_variables(frame) : NULL;
    const List *names = declared ? list_get(NULL, declared) : NULL;
    for (size_t i = 0; names && i < names->count && !interrupt_is_due(); i++)
        if (glob_match(listing->pattern, obj_text(names->items[i]), false) &&
            !has_name(list_of(listing->names), names->items[i]))
            list_append(listing->names, names->items[i]);
}

static int list_locals(Tcl_Interp *interp, const Listing *listing, bool includes_links)
{
    const Frame *frame = interp->frame;
    for (size_t i = 0; frame->layout && i < frame->layout->count; i++)
        add_local(listing, obj_text(frame->layout->names[i]), &frame->locals[i], includes_links);
    Tcl_HashSearch search;
    if (frame->layout && frame->extra_locals) {
        HASH_FOR_EACH(entry, &frame->extra_locals->table, &search) {
            add_local(listing, text_of(hash_key(entry)), &var_of_entry(entry)->cell,
                      includes_links);
        }
    }
    if (includes_links)
        add_declared(listing, frame);
    return result_set(interp, listing->names);
}

int info_locals(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Listing listing = listing_of(MEMBER_VARIABLE, NULL, objc, objv);
    return list_locals(interp, &listing, false);
}

int info_vars(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Listing listing = listing_of(MEMBER_VARIABLE, is_declared, objc, objv);
    Namespace *ns = take_qualifiers(interp, &listing);
    return interp->frame->layout && !listing.is_qualified ? list_locals(interp, &listing, true)
                                                          : list_visible(interp, listing, ns);
}

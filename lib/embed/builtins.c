#include "embed/builtins.h"

#include "base/stack.h"
#include "commands/families.h"
#include "diagnose/commands.h"
#include "diagnose/memory.h"
#include "embed/amendments.h"
#include "embed/language.h"
#include "interp/poll.h"
#include "interp/relatives.h"
#include "oo/oo.h"
#include "packages/families.h"
#include "shared/catalog.h"
#include "snapshot/blueprint.h"
#include "snapshot/checkpoint.h"
#include "startup/library.h"
#include "startup/variables.h"
#include "value/list.h"
#include "vm/ensemble.h"

/* The kinds of catalog entries. A subcommand's owner is the entry of its ensemble. */
typedef enum Origin { FROM_BUILTIN, FROM_LIBRARY, FROM_VARIABLES, FROM_NAMESPACES } Origin;

static const MemberKind member_kinds[] = {[FROM_BUILTIN] = MEMBER_COMMAND,
                                          [FROM_LIBRARY] = MEMBER_COMMAND,
                                          [FROM_VARIABLES] = MEMBER_VARIABLE,
                                          [FROM_NAMESPACES] = MEMBER_CHILD};

typedef struct Peculiarity {
    const char *name;
    const Seed *seed;    /* if it has its own */
    const char *exports; /* a pattern, or... */
    bool exports_each;   /* ...its commands by name */
    bool is_unsafe;
} Peculiarity;

static const Peculiarity peculiar_namespaces[] = {
    {.name = "::oo", .seed = &oo_seed, .exports = "[a-z]*"},
    {.name = "::tcl", .exports = "prefix"},
    {.name = "::tcl::mathfunc", .exports_each = true},
    {.name = "::tcl::mathop", .exports = "*"},
    {.name = "::thread", .is_unsafe = true},
    {.name = "::tpool", .is_unsafe = true},
    {.name = "::tsv", .is_unsafe = true},
};

static bool is_global(Text home)
{
    return home.length == 2;
}

typedef struct Filler {
    Catalog *catalog;
    bool amends; /* it is Tcl 9's */
} Filler;

static void add_namespace(Filler filler, Text full_name, const Peculiarity *peculiarity)
{
    if (is_global(full_name))
        return;
    QualifiedName name = namespace_split(full_name);
    Text home = {full_name.bytes, size_max(2, name.qualifiers.length - 2)};
    catalog_add(filler.catalog,
                (CatalogEntry){home, name.tail, FROM_NAMESPACES, peculiarity, NULL});
}

static void add_commands(Filler filler, Text home, const Builtin *rows, const CatalogEntry *owner)
{
    add_namespace(filler, home, NULL);
    for (; rows->name; rows++) {
        Text name = text_of(rows->name);
        /* An ensemble's subcommands have been amended with it. */
        const Builtin *row = filler.amends && !owner ? amendments_apply(home, rows) : rows;
        if (!row)
            continue;
        const CatalogEntry *entry =
            catalog_add(filler.catalog, (CatalogEntry){home, name, FROM_BUILTIN, row, owner});
        if (row->subcommands && entry->row == row)
            add_commands(filler,
                         catalog_join(filler.catalog, is_global(home) ? TEXT("::tcl") : home, name),
                         row->subcommands, entry);
    }
}

static void add_global(Filler filler, const char *name, Origin origin, const void *row)
{
    if (!filler.amends || !amendments_remove(TEXT("::"), name))
        catalog_add(filler.catalog, (CatalogEntry){TEXT("::"), text_of(name), origin, row, NULL});
}

static void fill_catalog(Catalog *catalog, Language language)
{
    Filler filler = {catalog, language == LANGUAGE_9};
    for (size_t i = 0; i < COUNT_OF(peculiar_namespaces); i++)
        add_namespace(filler, text_of(peculiar_namespaces[i].name), &peculiar_namespaces[i]);
#define X(name, namespace) add_commands(filler, TEXT(namespace), name##_commands, NULL);
    COMMAND_FAMILIES(X)
    PACKAGE_FAMILIES(X)
    X(blueprint, "::heddle")
    X(checkpoint, "::heddle")
    X(diagnose, "::heddle")
    X(language, "::heddle")
    X(memory, "::heddle")
    X(library, "::tcl")
#undef X
    for (const Amendment *each = amendments; filler.amends && each->rows; each++)
        add_commands(filler, text_of(each->home), each->rows, NULL);
    for (const LibraryProc *row = library_startup; row->name; row++)
        add_global(filler, row->name, FROM_LIBRARY, row);
    for (const Variable *row = variables; row->name; row++)
        add_global(filler, row->name, FROM_VARIABLES, row);
    for (const Variable *row = clock_variables; filler.amends && row->name; row++)
        catalog_add(catalog, (CatalogEntry){TEXT("::tcl::clock"), text_of(row->name),
                                            FROM_VARIABLES, row, NULL});
    for (const Variable *row = zipfs_variables; filler.amends && row->name; row++)
        catalog_add(catalog, (CatalogEntry){TEXT("::tcl::zipfs"), text_of(row->name),
                                            FROM_VARIABLES, row, NULL});
}

static const Catalog *catalog_of(const Tcl_Interp *interp)
{
    return catalog_open(interp->head.language, fill_catalog);
}

static bool is_made_from(const Command *command, const Builtin *row)
{
    return command->kind == COMMAND_BUILTIN && command->obj_data == row;
}

/* The command of an entry, woken if need be, unless it has lost its name. */
static Command *command_at_home(Tcl_Interp *interp, const CatalogEntry *entry)
{
    Namespace *ns = namespace_walk(interp->global, entry->home, false);
    const Tcl_HashEntry *member = ns ? namespace_member(ns, MEMBER_COMMAND, entry->name) : NULL;
    return member && is_made_from(member->clientData, entry->row) ? member->clientData : NULL;
}

static Command *command_in_table(Tcl_HashTable *table, const Builtin *row)
{
    Tcl_HashSearch search;
    HASH_FOR_EACH(member, table, &search)
        if (is_made_from(member->clientData, row))
            return member->clientData;
    return NULL;
}

static Command *command_below(Namespace *ns, const Builtin *row)
{
    Command *command = command_in_table(&ns->members[MEMBER_COMMAND], row);
    Tcl_HashSearch search;
    HASH_FOR_EACH(child, &ns->members[MEMBER_CHILD], &search)
        if (!command && stack_has_room())
            command = command_below(child->clientData, row);
    return command;
}

/* Once a subcommand has a record it can change, so its ensemble can no longer go by the table. */
static void promote(Tcl_Interp *interp, const CatalogEntry *ensemble)
{
    Command *command = command_at_home(interp, ensemble);
    if (!command && relatives_if_any(interp))
        command = command_in_table(&relatives_if_any(interp)->hidden, ensemble->row);
    if (!command)
        command = command_below(interp->global, ensemble->row);
    if (command)
        ensemble_promote(command);
}

static void wake_builtin(Namespace *ns, const CatalogEntry *entry)
{
    bool is_first = ns->claimed[MEMBER_COMMAND].numEntries == 1;
    command_new_builtin(ns, entry->row);
    if (entry->owner && is_first)
        promote(ns->interp, entry->owner);
}

static void wake_child(Namespace *ns, const CatalogEntry *entry)
{
    const Peculiarity *peculiarity = entry->row;
    Namespace *child = namespace_new(ns->interp, ns, entry->name);
    child->seed = peculiarity && peculiarity->seed ? peculiarity->seed : &builtins_seed;
    if (!peculiarity)
        return;
    child->exports = obj_hold(list_new(0, NULL));
    if (peculiarity->exports)
        list_append(child->exports, obj_new_string(peculiarity->exports));
    const Catalog *catalog = catalog_of(ns->interp);
    for (const CatalogEntry *each = NULL;
         peculiarity->exports_each && (each = catalog_next(catalog, each));)
        if (text_is(each->home, peculiarity->name))
            list_append(child->exports, obj_new_text(each->name));
}

/* What Tcl does not have is not even hidden in a safe interpreter, where scripts know the list. */
static bool is_withheld_from_safe(const CatalogEntry *entry)
{
    if (entry->kind == FROM_NAMESPACES)
        return entry->row && ((const Peculiarity *)entry->row)->is_unsafe;
    return entry->kind == FROM_BUILTIN && ((const Builtin *)entry->row)->is_unsafe &&
           !is_global(entry->home) && strncmp(entry->home.bytes, "::tcl::", strlen("::tcl::")) != 0;
}

static bool is_offered(const Namespace *ns, const CatalogEntry *entry)
{
    if (ns->interp->is_safe && is_withheld_from_safe(entry))
        return false;
    bool needs_init = entry->kind == FROM_LIBRARY ||
                      (entry->kind == FROM_VARIABLES && ((const Variable *)entry->row)->needs_init);
    return !needs_init || ns->seed == &initialised_seed;
}

static void wake_entry(Namespace *ns, MemberKind kind, const CatalogEntry *entry)
{
    if (member_kinds[entry->kind] != kind || !text_is(entry->home, ns->public.fullName) ||
        !is_offered(ns, entry) || !namespace_claim(ns, kind, entry->name) ||
        hash_find(&ns->members[kind], entry->name))
        return;
    /* What is claimed has to be made whole, even for a command that is being abandoned. */
    Respite respite = poll_begin_respite();
    switch ((Origin)entry->kind) {
    case FROM_BUILTIN:
        wake_builtin(ns, entry);
        break;
    case FROM_LIBRARY:
        library_define(ns, entry->row);
        break;
    case FROM_VARIABLES:
        ((const Variable *)entry->row)->make(ns->interp);
        break;
    case FROM_NAMESPACES:
        wake_child(ns, entry);
        break;
    }
    poll_end_respite(respite);
}

static void wake(Namespace *ns, MemberKind kind, const Text *name)
{
    const Catalog *catalog = catalog_of(ns->interp);
    for (const CatalogEntry *entry = NULL;
         (entry = name ? catalog_find(catalog, *name, entry) : catalog_next(catalog, entry));)
        wake_entry(ns, kind, entry);
}

const Seed builtins_seed = {wake, true}, initialised_seed = {wake, true};

static void visit_unsafe(Tcl_Interp *interp, bool wants_subcommands, void (*visit)(Command *))
{
    for (const CatalogEntry *entry = NULL; (entry = catalog_next(catalog_of(interp), entry));) {
        if (entry->kind != FROM_BUILTIN || !((const Builtin *)entry->row)->is_unsafe ||
            is_global(entry->home) == wants_subcommands)
            continue;
        Namespace *ns = namespace_walk(interp->global, entry->home, false);
        const Tcl_HashEntry *member = ns ? namespace_member(ns, MEMBER_COMMAND, entry->name) : NULL;
        if (member)
            (is_withheld_from_safe(entry) ? command_delete : visit)(member->clientData);
    }
}

void builtins_visit_unsafe(Tcl_Interp *interp, void (*visit)(Command *command))
{
    visit_unsafe(interp, true, visit);
    visit_unsafe(interp, false, visit);
}

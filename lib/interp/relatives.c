#include "interp/relatives.h"

#include "interp/alias.h"
#include "interp/limit.h"

static Tcl_Interp *any_child(const Tcl_Interp *interp, size_t *cursor)
{
    const Relatives *relatives = relatives_if_any(interp);
    const Tcl_HashEntry *entry = relatives ? hash_any(&relatives->children, cursor) : NULL;
    return entry ? entry->clientData : NULL;
}

/* Children nest to any depth, so the youngest generation goes first and nothing recurses. */
static void delete_descendants(Tcl_Interp *top)
{
    for (Tcl_Interp *interp = top;;) {
        Tcl_Interp *child = any_child(interp, &relatives_of(interp)->cursor);
        if (child) {
            interp = child;
            continue;
        }
        if (interp == top)
            return;
        Tcl_Interp *parent = interp->parent;
        interp_hold(parent);
        Tcl_DeleteInterp(interp);
        interp = parent->is_deleted ? top : parent;
        interp_release(parent);
    }
}

static void close_relatives(Tcl_Interp *interp, InterpPart *part)
{
    Relatives *relatives = (Relatives *)part;
    while (relatives->children.numEntries || relatives->incoming || relatives->aliases.numEntries ||
           relatives->hidden.numEntries) {
        delete_descendants(interp);
        while (relatives->incoming)
            alias_delete(relatives->incoming);
        size_t cursor = 0;
        for (const Tcl_HashEntry *entry; (entry = hash_any(&relatives->aliases, &cursor));)
            alias_delete(entry->clientData);
        cursor = 0;
        for (const Tcl_HashEntry *entry; (entry = hash_any(&relatives->hidden, &cursor));)
            command_delete(entry->clientData);
    }
    Tcl_DeleteHashTable(&relatives->children);
    Tcl_DeleteHashTable(&relatives->aliases);
    Tcl_DeleteHashTable(&relatives->hidden);
}

Relatives *relatives_of(Tcl_Interp *interp)
{
    if (relatives_if_any(interp))
        return relatives_if_any(interp);
    Relatives *relatives = INTERP_PART(interp, INTERP_PART_RELATIVES, Relatives, close_relatives);
    hash_init(&relatives->children);
    hash_init(&relatives->aliases);
    hash_init(&relatives->hidden);
    return relatives;
}

Tcl_Interp *relatives_child(const Tcl_Interp *parent, Text name)
{
    return relatives_if_any(parent) ? hash_get(&relatives_if_any(parent)->children, name) : NULL;
}

Tcl_Interp *relatives_follow(Tcl_Interp *interp, const List *names)
{
    for (size_t i = 0; interp && i < names->count; i++)
        interp = relatives_child(interp, obj_text(names->items[i]));
    return interp;
}

Tcl_Interp *relatives_find(Tcl_Interp *interp, Tcl_Obj *path)
{
    const List *names = list_get(interp, path);
    if (!names)
        return NULL;
    Tcl_Interp *found = relatives_follow(interp, names);
    if (!found)
        error_about(interp, "TCL LOOKUP INTERP", obj_text(path),
                    "could not find interpreter \"%s\"", obj_string(path));
    return found;
}

Tcl_Obj *relatives_path(const Tcl_Interp *interp, const Tcl_Interp *descendant)
{
    Tcl_Obj *path = list_new(0, NULL);
    for (; descendant != interp && descendant->parent; descendant = descendant->parent) {
        Tcl_Obj *name = obj_new_string(hash_key(relatives_if_any(descendant)->entry));
        list_splice(path, 0, 0, 1, &name);
    }
    if (descendant == interp)
        return path;
    obj_free(path);
    return NULL;
}

static void on_command_deleted(ClientData data)
{
    Tcl_Interp *child = data;
    relatives_of(child)->command = NULL;
    Tcl_DeleteInterp(child);
    interp_release(child);
}

bool relatives_adopt(Tcl_Interp *parent, Text name, Tcl_Interp *child, Tcl_ObjCmdProc *proc)
{
    Relatives *relatives = relatives_of(child);
    relatives->entry = hash_add(&relatives_of(parent)->children, name);
    relatives->entry->clientData = child;
    child->parent = parent;
    child->depth_limit = parent->depth_limit;
    limit_inherit(child);

    interp_hold(child); /* for the command */
    Command *command = command_create(parent, name.bytes, proc, child, on_command_deleted);
    if (command && !child->is_deleted) {
        relatives->command = command;
        return true;
    }
    if (command)
        command_delete(command);
    else
        on_command_deleted(child);
    return false;
}

void relatives_leave_parent(Tcl_Interp *interp)
{
    if (!interp->parent)
        return;
    Relatives *relatives = relatives_if_any(interp);
    Tcl_DeleteHashEntry(relatives->entry);
    relatives->entry = NULL;
    relatives_if_any(interp->parent)->numbered = 0;
    interp->parent = NULL;
    if (relatives->command)
        command_delete(relatives->command);
}

static bool is_qualified(Text name)
{
    return memmem(name.bytes, name.length, "::", 2) != NULL;
}

int relatives_hide(Tcl_Interp *interp, Text name, Text token)
{
    if (is_qualified(token))
        return error_set(interp, "TCL VALUE HIDDENTOKEN",
                         "cannot use namespace qualifiers in hidden command token (rename)");
    Command *command = command_find(interp->global, name);
    if (!command)
        return error_about(interp, "TCL LOOKUP COMMAND", name, "unknown command \"%s\"",
                           name.bytes);
    if (command->ns != interp->global)
        return error_set(interp, "TCL HIDE NON_GLOBAL",
                         "can only hide global namespace commands (use rename then hide)");
    Tcl_HashTable *hidden = &relatives_of(interp)->hidden;
    if (hash_find(hidden, token))
        return error_set(interp, "TCL HIDE ALREADY_HIDDEN",
                         "hidden command named \"%s\" already exists", token.bytes);
    if (!memory_has_room_for_name(token.length))
        return error_shortage(interp);
    command_move(command, interp->global, hidden, token);
    return TCL_OK;
}

int relatives_expose(Tcl_Interp *interp, Text token, Text name)
{
    if (is_qualified(name))
        return error_set(interp, "TCL EXPOSE NON_GLOBAL",
                         "cannot expose to a namespace (use expose to toplevel, then rename)");
    Command *command = hash_get(&relatives_of(interp)->hidden, token);
    if (!command)
        return error_about(interp, "TCL LOOKUP HIDDENTOKEN", token, "unknown hidden command \"%s\"",
                           token.bytes);
    if (namespace_member(interp->global, MEMBER_COMMAND, name))
        return error_set(interp, "TCL EXPOSE COMMAND_EXISTS",
                         "exposed command \"%s\" already exists", name.bytes);
    if (!memory_has_room_for_name(name.length))
        return error_shortage(interp);
    command_move(command, interp->global, &interp->global->members[MEMBER_COMMAND], name);
    return TCL_OK;
}

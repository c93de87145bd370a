#include "interp/alias.h"

#include "interp/relatives.h"

static void detach(Alias *alias)
{
    if (!alias->token)
        return;
    Tcl_DeleteHashEntry(alias->token);
    alias->token = NULL;
    *alias->link = alias->next;
    if (alias->next)
        alias->next->link = alias->link;
}

static void on_command_deleted(ClientData data)
{
    Alias *alias = data;
    detach(alias);
    list_release(alias->words);
    memory_free(alias);
}

void alias_delete(Alias *alias)
{
    command_will_change(alias->command);
    detach(alias);
    command_delete(alias->command);
}

static const Alias *alias_of(const Command *command)
{
    const Alias *alias =
        command && command->delete_proc == on_command_deleted ? command->delete_data : NULL;
    return alias && !command->is_deleted && alias->token ? alias : NULL;
}

static const Alias *next_in_chain(const Alias *alias)
{
    return alias ? alias_of(command_find(alias->target->global, obj_text(alias->words->items[0])))
                 : NULL;
}

/* Exposing a command can close a loop unchecked, so the chain may end in one that is not ours. */
int alias_check_loop(Tcl_Interp *interp, const Command *command)
{
    const Alias *start = alias_of(command), *slow = start, *fast = start;
    do {
        slow = next_in_chain(slow);
        fast = next_in_chain(next_in_chain(fast));
    } while (fast && slow != fast);
    if (!fast || slow != start)
        return TCL_OK;
    return error_set(interp, "TCL OPERATION INTERP ALIASLOOP",
                     "cannot define or rename alias \"%s\": would create a loop",
                     command_name(command));
}

/* A renamed alias keeps its token, so a new one of the old name gets colons in front. */
static Tcl_Obj *free_token(const Tcl_Interp *source, Text name)
{
    Tcl_Obj *token = obj_new_text(name);
    while (alias_find(source, obj_text(token)) && !interrupt_is_due()) {
        Tcl_Obj *longer = obj_format("::%s", obj_string(token));
        obj_free(token);
        token = longer;
    }
    return token;
}

static void join(Alias *alias, Tcl_Interp *source, Text token)
{
    alias->token = hash_add(&relatives_of(source)->aliases, token);
    alias->token->clientData = alias;
    alias->link = &relatives_of(alias->target)->incoming;
    alias->next = *alias->link;
    if (alias->next)
        alias->next->link = &alias->next;
    *alias->link = alias;
}

static int attach(Tcl_Interp *interp, Alias *alias, Tcl_Interp *source, Text name)
{
    Tcl_Obj *token = free_token(source, name);
    result_set(interp, token);
    if (interrupt_spoiled())
        return error_shortage(interp);
    if (!alias->command || source->is_deleted || alias->target->is_deleted)
        return error_set(interp, NULL, "cannot define or rename alias \"%s\": interpreter deleted",
                         namespace_split(name).tail.bytes);
    join(alias, source, obj_text(token));
    return alias_check_loop(interp, alias->command);
}

static bool relay_alias(ClientData data, Tcl_Obj *second UNUSED, Relay *relay)
{
    const Alias *alias = data;
    *relay = (Relay){1, alias->words->count, alias->words->items, alias->target->global};
    return alias->token != NULL;
}

void alias_finish(const Alias *alias)
{
    if (alias->command && alias->command->interp == alias->target)
        alias->command->relay = relay_alias;
}

int alias_new(Tcl_Interp *interp, Tcl_Interp *source, Text name, Tcl_Interp *target, Tcl_Obj *words,
              Tcl_ObjCmdProc *proc)
{
    if (interrupt_spoiled() || !memory_has_room_for_name(name.length)) {
        obj_free(words);
        return error_shortage(interp);
    }
    Alias *alias = NEW(Alias);
    alias->target = target;
    alias->words = list_hold(list_of(words));
    obj_free(words);

    /* The command that this replaces may take either interpreter with it. */
    interp_hold(source);
    interp_hold(target);
    alias->command = command_create(source, name.bytes, proc, alias, on_command_deleted);
    int code = attach(interp, alias, source, name);
    if (!alias->command)
        on_command_deleted(alias);
    else if (code != TCL_OK)
        alias_delete(alias);
    else
        alias_finish(alias);
    interp_release(target);
    interp_release(source);
    return code;
}

Alias *alias_restore(Tcl_Interp *source, Text token, Tcl_Interp *target, List *words)
{
    Alias *alias = NEW(Alias);
    alias->target = target;
    alias->words = list_hold(words);
    join(alias, source, token);
    return alias;
}

Alias *alias_find(const Tcl_Interp *source, Text token)
{
    const Relatives *relatives = relatives_if_any(source);
    if (relatives && relatives->wake_aliases)
        relatives->wake_aliases((Tcl_Interp *)source, &token);
    return relatives ? hash_get(&relatives->aliases, token) : NULL;
}

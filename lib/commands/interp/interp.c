/* `interp`, and the command of each child. */
#include "commands/interp/interp.h"

#include "base/hooks.h"
#include "commands/families.h"
#include "interp/alias.h"
#include "interp/api/boundary.h"
#include "interp/poll.h"
#include "io/channel/background_error.h"
#include "io/file/environment.h"
#include "value/choice.h"

#define FAULT(kind) "TCL OPERATION INTERP " kind

int interp_misused(const Call *call)
{
    return builtin_wrong_arguments(call->interp, 2, call->objv, call->usage);
}

static int deny(const Call *call, const char *what)
{
    return error_set(call->interp, FAULT("UNSAFE"), "permission denied: safe %s", what);
}

/* For a code that a function has left the child with. */
static int bring_back(const Call *call, int code)
{
    if (code != TCL_OK)
        Tcl_TransferResult(call->child, code, call->interp);
    return code;
}

static int list_keys(const Call *call, Tcl_HashTable *table)
{
    Tcl_Obj *keys = list_new(0, NULL);
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, table, &search)
        list_append(keys, obj_new_string(hash_key(entry)));
    return result_set(call->interp, keys);
}

/* Shows an alias or, given an empty word more, deletes it. */
static int show_or_delete_alias(const Call *call)
{
    Text token = obj_text(call->arguments[0]);
    Alias *alias = alias_find(call->child, token);
    if (call->count == 1 && alias &&
        !boundary_admits_each(call->child, alias->words->count, alias->words->items))
        return error_shortage(call->interp);
    if (call->count == 1)
        return result_set(call->interp,
                          alias ? list_new(alias->words->count, alias->words->items) : NULL);
    if (!alias)
        return error_about(call->interp, "TCL LOOKUP ALIAS", token, "alias \"%s\" not found",
                           token.bytes);
    alias_delete(alias);
    return result_set(call->interp, NULL);
}

static int define_alias(const Call *call, Tcl_Interp *target, size_t skipped)
{
    return alias_new(call->interp, call->child, obj_text(call->arguments[0]), target,
                     list_new(call->count - skipped, call->arguments + skipped), interp_call_alias);
}

static int do_alias(const Call *call)
{
    if (call->count == 1 || (call->count == 2 && obj_is_empty(call->arguments[1])))
        return show_or_delete_alias(call);
    if (call->count == 2)
        return interp_misused(call);
    Tcl_Interp *target = relatives_find(call->interp, call->arguments[1]);
    return target ? define_alias(call, target, 2) : TCL_ERROR;
}

static int do_child_alias(const Call *call)
{
    if (call->count > 1 && !obj_is_empty(call->arguments[1]))
        return define_alias(call, call->interp, 1);
    return call->count > 2 ? interp_misused(call) : show_or_delete_alias(call);
}

static int do_aliases(const Call *call)
{
    Relatives *relatives = relatives_of(call->child);
    if (relatives->wake_aliases)
        relatives->wake_aliases(call->child, NULL);
    return list_keys(call, &relatives->aliases);
}

static int do_bgerror(const Call *call)
{
    if (call->count > 0) {
        const List *words = list_get(NULL, call->arguments[0]);
        if (!words || words->count == 0)
            return error_set(call->interp, FAULT("BGERRORFORMAT"),
                             "cmdPrefix must be list of length >= 1");
        background_error_set_handler(call->child, call->arguments[0]);
    }
    return result_set(call->interp, background_error_handler(call->child));
}

static int do_cancel(const Call *call)
{
    static const char *const options[] = {"-unwind", "--", NULL};
    int flags = 0;
    size_t at = 0;
    for (int option = 0;
         option == 0 && at < call->count && obj_string(call->arguments[at])[0] == '-'; at++) {
        option = choice_find(call->interp, call->arguments[at], options, "option");
        if (option < 0)
            return TCL_ERROR;
        flags |= option == 0 ? TCL_CANCEL_UNWIND : 0;
    }
    if (call->count - at > 2)
        return interp_misused(call);
    Tcl_Interp *target =
        at < call->count ? relatives_find(call->interp, call->arguments[at]) : call->interp;
    if (!target)
        return TCL_ERROR;
    return Tcl_CancelEval(target, at + 1 < call->count ? obj_hold(call->arguments[at + 1]) : NULL,
                          NULL, flags);
}

static int do_children(const Call *call)
{
    return list_keys(call, &relatives_of(call->child)->children);
}

static Tcl_Obj *unused_name(Tcl_Interp *interp)
{
    Relatives *relatives = relatives_of(interp);
    for (unsigned number = relatives->numbered;; number++) {
        Tcl_Obj *name = obj_format("interp%u", number);
        Text text = obj_text(name);
        bool is_child = relatives_child(interp, text) != NULL;
        if (interrupt_is_due() || (!is_child && !command_find(interp->frame->ns, text)))
            return name;
        relatives->numbered += is_child && number == relatives->numbered;
        obj_free(name);
    }
}

static int do_create(const Call *call)
{
    static const char *const options[] = {"-safe", "--", NULL};
    bool is_safe = false, has_options = true;
    Tcl_Obj *path = NULL;
    for (size_t i = 0; i < call->count; i++) {
        Tcl_Obj *word = call->arguments[i];
        if (has_options && obj_string(word)[0] == '-') {
            int option = choice_find(call->interp, word, options, "option");
            if (option < 0)
                return TCL_ERROR;
            is_safe |= option == 0;
            has_options = option == 0;
        } else if (path) {
            return interp_misused(call);
        } else {
            path = word;
        }
    }
    path = obj_hold(path ? path : unused_name(call->interp));
    int code = interp_create_child(call->interp, path, is_safe) ? result_set(call->interp, path)
                                                                : TCL_ERROR;
    obj_release(path);
    return code;
}

static int do_debug(const Call *call)
{
    static const char *const options[] = {"-frame", NULL};
    Relatives *relatives = relatives_of(call->child);
    if (call->count == 0)
        return result_set(call->interp, obj_format("-frame %d", relatives->debugs_frames));
    bool is_wanted = false;
    if (choice_find(call->interp, call->arguments[0], options, "debug option") < 0 ||
        (call->count == 2 &&
         number_get_boolean(call->interp, call->arguments[1], &is_wanted) != TCL_OK))
        return TCL_ERROR;
    relatives->debugs_frames |= is_wanted;
    return result_set_int(call->interp, relatives->debugs_frames);
}

static int do_delete(const Call *call)
{
    for (size_t i = 0; i < call->count; i++) {
        Tcl_Interp *child = relatives_find(call->interp, call->arguments[i]);
        if (!child)
            return TCL_ERROR;
        if (child == call->interp)
            return error_set(child, FAULT("DELETESELF"), "cannot delete the current interpreter");
        Tcl_DeleteInterp(child);
    }
    return result_set(call->interp, NULL);
}

static int do_exists(const Call *call)
{
    const List *names = call->count ? list_get(NULL, call->arguments[0]) : NULL;
    return result_set_int(call->interp,
                          call->count == 0 || (names && relatives_follow(call->interp, names)));
}

static int do_expose(const Call *call)
{
    if (call->interp->is_safe)
        return deny(call, "interpreter cannot expose commands");
    return bring_back(call, relatives_expose(call->child, obj_text(call->arguments[0]),
                                             obj_text(call->arguments[call->count - 1])));
}

static int do_hide(const Call *call)
{
    if (call->interp->is_safe)
        return deny(call, "interpreter cannot hide commands");
    return bring_back(call, relatives_hide(call->child, obj_text(call->arguments[0]),
                                           obj_text(call->arguments[call->count - 1])));
}

static int do_hidden(const Call *call)
{
    return list_keys(call, &relatives_of(call->child)->hidden);
}

static int do_issafe(const Call *call)
{
    return result_set_int(call->interp, call->child->is_safe);
}

static int do_marktrusted(const Call *call)
{
    if (call->interp->is_safe)
        return deny(call, "interpreter cannot mark trusted");
    call->child->is_safe = false;
    return TCL_OK;
}

static int do_recursionlimit(const Call *call)
{
    Tcl_Interp *interp = call->interp;
    if (call->count == 0)
        return result_set_int(interp, call->child->depth_limit);
    if (interp->is_safe)
        return deny(call, "interpreters cannot change recursion limit");
    int limit;
    if (number_get_int(interp, call->arguments[0], &limit) != TCL_OK)
        return TCL_ERROR;
    if (limit <= 0)
        return error_set(interp, FAULT("BADLIMIT"), "recursion limit must be > 0");
    call->child->depth_limit = limit;
    if (call->child == interp && interp->machine.depth > limit)
        return error_set(interp, "TCL RECURSION", "falling back due to new recursion limit");
    return result_set(interp, call->arguments[0]);
}

static int pass_channel(const Call *call, bool is_kept)
{
    Tcl_Channel channel = Tcl_GetChannel(call->child, obj_string(call->arguments[0]), NULL);
    if (!channel)
        return bring_back(call, TCL_ERROR);
    Tcl_Interp *receiver = relatives_find(call->interp, call->arguments[1]);
    if (!receiver)
        return TCL_ERROR;
    Tcl_RegisterChannel(receiver, channel);
    return is_kept ? TCL_OK : bring_back(call, Tcl_UnregisterChannel(call->child, channel));
}

static int do_share(const Call *call)
{
    return pass_channel(call, true);
}

static int do_transfer(const Call *call)
{
    return pass_channel(call, false);
}

static int do_target(const Call *call)
{
    Text token = obj_text(call->arguments[0]);
    const char *source = obj_string(call->objv[2]);
    const Alias *alias = alias_find(call->child, token);
    if (!alias)
        return error_about(call->interp, "TCL LOOKUP ALIAS", token,
                           "alias \"%s\" in path \"%s\" not found", token.bytes, source);
    Tcl_Obj *path = relatives_path(call->interp, alias->target);
    if (!path)
        return error_set(call->interp, FAULT("TARGETSHROUDED"),
                         "target interpreter for alias \"%s\" in path \"%s\" is not my descendant",
                         token.bytes, source);
    return result_set(call->interp, path);
}

/* The counts are of the words after the option. A path, where there is one, is the first. */
typedef struct Option {
    const char *name;
    int (*run)(const Call *call);
    bool has_path;
    int8_t least, most;
    const char *needs, *usage;
} Option;

#define HIDDEN_USAGE "?-namespace ns? ?-global? ?--? cmd ?arg ..?"

/* In the order of Tcl's error message. */
static const Option interp_options[] = {
    {"alias", do_alias, true, 2, MANY, "ltlt",
     "slavePath slaveCmd ?masterPath masterCmd? ?arg ...?"},
    {"aliases", do_aliases, true, 0, 1, PURE, "?path?"},
    {"bgerror", do_bgerror, true, 1, 2, "ll", "path ?cmdPrefix?"},
    {"cancel", do_cancel, false, 0, MANY, "(l)", "?-unwind? ?--? ?path? ?result?"},
    {"children", do_children, true, 0, 1, PURE, "?path?"},
    {"create", do_create, false, 0, MANY, "(l)", "?-safe? ?--? ?path?"},
    {"debug", do_debug, true, 1, 3, "l(t)", "path ?-frame ?bool??"},
    {"delete", do_delete, false, 0, MANY, "(l)", "?path ...?"},
    {"eval", interp_eval, true, 2, MANY, "l", "path arg ?arg ...?"},
    {"exists", do_exists, false, 0, 1, PURE, "?path?"},
    {"expose", do_expose, true, 2, 3, "l(t)", "path hiddenCmdName ?cmdName?"},
    {"hide", do_hide, true, 2, 3, "l(t)", "path cmdName ?hiddenCmdName?"},
    {"hidden", do_hidden, true, 0, 1, PURE, "?path?"},
    {"issafe", do_issafe, true, 0, 1, PURE, "?path?"},
    {"invokehidden", interp_invoke_hidden, true, 2, MANY, "lt", "path " HIDDEN_USAGE},
    {"limit", interp_limit, true, 2, MANY, "l(t)", "path limitType ?-option value ...?"},
    {"marktrusted", do_marktrusted, true, 1, 1, "l", "path"},
    {"recursionlimit", do_recursionlimit, true, 1, 2, "ld", "path ?newlimit?"},
    {"slaves", do_children, true, 0, 1, PURE, "?path?"},
    {"share", do_share, true, 3, 3, "ltl", "srcPath channelId destPath"},
    {"target", do_target, true, 2, 2, PURE, "path alias"},
    {"transfer", do_transfer, true, 3, 3, "ltl", "srcPath channelId destPath"},
    {0},
};

static const Option child_options[] = {
    {"alias", do_child_alias, false, 1, MANY, "tt", "aliasName ?targetName? ?arg ...?"},
    {"aliases", do_aliases, false, 0, 0, PURE, NULL},
    {"bgerror", do_bgerror, false, 0, 1, "l", "?cmdPrefix?"},
    {"debug", do_debug, false, 0, 2, TEXTS, "?-frame ?bool??"},
    {"eval", interp_eval, false, 1, MANY, PURE, "arg ?arg ...?"},
    {"expose", do_expose, false, 1, 2, TEXTS, "hiddenCmdName ?cmdName?"},
    {"hide", do_hide, false, 1, 2, TEXTS, "cmdName ?hiddenCmdName?"},
    {"hidden", do_hidden, false, 0, 0, PURE, NULL},
    {"issafe", do_issafe, false, 0, 0, PURE, NULL},
    {"invokehidden", interp_invoke_hidden, false, 1, MANY, "t", HIDDEN_USAGE},
    {"limit", interp_limit, false, 1, MANY, TEXTS, "limitType ?-option value ...?"},
    {"marktrusted", do_marktrusted, false, 0, 0, PURE, NULL},
    {"recursionlimit", do_recursionlimit, false, 0, 1, "d", "?newlimit?"},
    {0},
};

/* An option that is no longer offered is looked for like the rest, but left out of the message. */
COLD static int refuse_option(Tcl_Interp *interp, const Option *options, Tcl_Obj *word)
{
    const char *names[COUNT_OF(interp_options)] = {0};
    bool omits_slaves = interp_follows(interp, RULE_UNLISTED_SLAVES) && !obj_is(word, "s");
    for (size_t count = 0; options->name; options++)
        if (!omits_slaves || strcmp(options->name, "slaves") != 0)
            names[count++] = options->name;
    Tcl_Obj *copy = obj_new_text(obj_text(word)); /* which cannot remember this table */
    choice_find(interp, copy, names, "option");
    obj_free(copy);
    return TCL_ERROR;
}

static int dispatch(const Option *options, Tcl_Interp *interp, Tcl_Interp *child, size_t objc,
                    Tcl_Obj *const objv[])
{
    if (objc < 2)
        return builtin_wrong_arguments(interp, 1, objv, "cmd ?arg ...?");
    int found = choice_find_row(NULL, objv[1], &options->name, sizeof *options, "option", 0);
    if (found < 0)
        return refuse_option(interp, options, objv[1]);
    const Option *option = &options[found];
    Call call = {interp, child, objv, objv + 2, objc - 2, option->usage};
    if (call.count < (size_t)option->least || call.count > (size_t)(ptrdiff_t)option->most)
        return interp_misused(&call);
    if (!needs_meet(option->needs, call.count, call.arguments))
        return error_shortage(interp);
    if (option->has_path && call.count > 0) {
        call.count--;
        call.child = relatives_find(interp, *call.arguments++);
        if (!call.child)
            return TCL_ERROR;
    }
    interp_hold(call.child);
    int code = option->run(&call);
    interp_release(call.child);
    return code;
}

static int cmd_interp(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return dispatch(interp_options, interp, interp, objc, objv);
}

int interp_call_child(ClientData child, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    if (command_is_called_directly(interp))
        return command_call_directly(interp_call_child, child, interp, objc, objv);
    return dispatch(child_options, interp, child, (size_t)objc, objv);
}

/* This can fail by the script that a host has given Tcl_Init to run first. */
static int new_child(Language language, bool is_safe, Tcl_Interp **made)
{
    Respite respite = poll_begin_respite();
    Tcl_Interp *child = *made = hooks.create_interp();
    child->head.language = language;
    Tcl_SetVar2Ex(child, "tcl_interactive", NULL, number_new_int(0), TCL_GLOBAL_ONLY);
    int code = (is_safe ? hooks.make_safe : hooks.initialise)(child);
    Tcl_Obj *debugging = environment_get("TCL_INTERP_DEBUG_FRAME");
    relatives_of(child)->debugs_frames = debugging != NULL;
    obj_discard(debugging);
    poll_end_respite(respite);
    return code;
}

static Tcl_Interp *create_in(Tcl_Interp *interp, Tcl_Interp *parent, Text name, bool is_safe)
{
    if (relatives_child(parent, name)) {
        error_set(interp, NULL, "interpreter named \"%s\" already exists, cannot create",
                  name.bytes);
        return NULL;
    }
    if (!memory_has_room_for_name(name.length) || error_if_spoiled(interp) != TCL_OK)
        return NULL;
    Tcl_Interp *child;
    int code =
        new_child(parent->head.language, is_safe || interp->is_safe || parent->is_safe, &child);
    if (code != TCL_OK || interrupt_spoiled()) {
        Tcl_TransferResult(child, code, interp);
        Tcl_DeleteInterp(child);
        error_if_spoiled(interp);
        return NULL;
    }
    if (relatives_adopt(parent, name, child, interp_call_child))
        return child;
    error_set(interp, "TCL IDELETE", "interpreter named \"%s\" was deleted while being created",
              name.bytes);
    return NULL;
}

Tcl_Interp *interp_create_child(Tcl_Interp *interp, Tcl_Obj *path, bool is_safe)
{
    const List *names = list_get(interp, path);
    if (!names)
        return NULL;
    if (names->count < 2)
        return create_in(interp, interp, obj_text(path), is_safe);
    Tcl_Obj *above = list_new(names->count - 1, names->items),
            *name = obj_hold(names->items[names->count - 1]);
    Tcl_Interp *parent = relatives_find(interp, above);
    Tcl_Interp *child = parent ? create_in(interp, parent, obj_text(name), is_safe) : NULL;
    obj_free(above);
    obj_release(name);
    return child;
}

const Builtin interp_commands[] = {
    BUILTIN("interp", cmd_interp, 1, MANY, PURE, "cmd ?arg ...?"),
    {0},
};

/* Configuring ensembles: `namespace ensemble`, and the public functions. */
#include "vm/ensemble.h"

#include "commands/namespace/ensemble.h"
#include "value/choice.h"
#include "value/dict.h"
#include "value/list.h"
#include "value/view.h"

/* The options that are not kept as values follow those that are. */
enum { OPTION_PREFIXES = ENSEMBLE_OPTIONS, OPTION_COMMAND, OPTION_NAMESPACE, OPTION_COUNT };

typedef struct OptionRow {
    const char *name;
    int option;
} OptionRow;

static const OptionRow create_options[] = {
    {"-command", OPTION_COMMAND},
    {"-map", ENSEMBLE_MAP},
    {"-parameters", ENSEMBLE_PARAMETERS},
    {"-prefixes", OPTION_PREFIXES},
    {"-subcommands", ENSEMBLE_SUBCOMMANDS},
    {"-unknown", ENSEMBLE_UNKNOWN},
    {0},
};

static const OptionRow configure_options[] = {
    {"-map", ENSEMBLE_MAP},
    {"-namespace", OPTION_NAMESPACE},
    {"-parameters", ENSEMBLE_PARAMETERS},
    {"-prefixes", OPTION_PREFIXES},
    {"-subcommands", ENSEMBLE_SUBCOMMANDS},
    {"-unknown", ENSEMBLE_UNKNOWN},
    {0},
};

static int find_option(Tcl_Interp *interp, Tcl_Obj *word, const OptionRow rows[])
{
    int found = choice_find_row(interp, word, &rows->name, sizeof *rows, "option", 0);
    return found < 0 ? found : rows[found].option;
}

static bool is_qualified(const List *target)
{
    return target->count > 0 && strncmp(obj_string(target->items[0]), "::", 2) == 0;
}

/* Makes *map name a command in full, where it is relative to the current namespace. */
static int qualify_target(Tcl_Interp *interp, Tcl_Obj **map, const DictEntry *entry)
{
    const List *words = list_get(interp, entry->value);
    if (!words)
        return TCL_ERROR;
    if (words->count == 0)
        return error_set(interp, "TCL ENSEMBLE EMPTY_TARGET",
                         "ensemble subcommand implementations must be non-empty lists");
    if (is_qualified(words))
        return TCL_OK;
    Buffer name = {0};
    namespace_qualify(&name, interp->frame->ns, obj_text(words->items[0]));
    Tcl_Obj *target = list_new(words->count - 1, words->items + 1);
    list_splice(target, 0, 0, 1, (Tcl_Obj *[]){obj_from_buffer(&name)});
    if (obj_is_shared(*map))
        obj_assign(map, obj_copy_representation(*map));
    return dict_put(*map, entry->key, target) ? TCL_OK : error_shortage(interp);
}

static int qualify_map(Tcl_Interp *interp, Tcl_Obj **map)
{
    Dict *given = dict_get(interp, *map);
    if (!given)
        return TCL_ERROR;
    int code = TCL_OK;
    dict_hold(given);
    DICT_FOR_EACH(entry, given) {
        if (code == TCL_OK)
            code = interrupt_is_due() ? error_shortage(interp) : qualify_target(interp, map, entry);
    }
    dict_release(given);
    return code;
}

/* The options of one command, all checked before any takes effect. Those given are held. */
typedef struct Settings {
    Tcl_Obj *values[OPTION_COUNT];
    bool takes_prefixes;
} Settings;

static int check_setting(Tcl_Interp *interp, Settings *settings, int option)
{
    Tcl_Obj **value = &settings->values[option];
    switch (option) {
    case ENSEMBLE_MAP:
        return qualify_map(interp, value);
    case OPTION_PREFIXES:
        return number_get_boolean(interp, *value, &settings->takes_prefixes);
    case OPTION_COMMAND:
        return TCL_OK;
    case OPTION_NAMESPACE:
        return error_set(interp, "TCL ENSEMBLE READ_ONLY", "option -namespace is read-only");
    default:
        return list_get(interp, *value) ? TCL_OK : TCL_ERROR;
    }
}

static int read_settings(Tcl_Interp *interp, const OptionRow rows[], size_t count,
                         Tcl_Obj *const words[], Settings *settings)
{
    for (size_t i = 0; i < count; i += 2) {
        int option = find_option(interp, words[i], rows);
        if (option < 0)
            return TCL_ERROR;
        obj_assign(&settings->values[option], words[i + 1]);
        if (check_setting(interp, settings, option) != TCL_OK)
            return TCL_ERROR;
    }
    return error_if_spoiled(interp);
}

/* Applies the settings unless `ensemble` is NULL, and lets go of them. */
static int settle(Settings *settings, Ensemble *ensemble)
{
    if (ensemble && settings->values[OPTION_PREFIXES])
        ensemble_set_prefixes(ensemble, settings->takes_prefixes);
    for (int option = 0; option < OPTION_COUNT; option++) {
        if (ensemble && option < ENSEMBLE_OPTIONS && settings->values[option])
            ensemble_set_option(ensemble, (EnsembleOption)option, settings->values[option]);
        obj_assign(&settings->values[option], NULL);
    }
    return ensemble ? TCL_OK : TCL_ERROR;
}

/* A name is relative to the ensemble's own namespace. */
static Ensemble *create_named(Namespace *ns, Text full, bool takes_prefixes)
{
    QualifiedName name = namespace_split(full);
    Namespace *home = namespace_walk(ns, name.qualifiers, true);
    return home ? ensemble_new(home, name.tail, ns, takes_prefixes) : NULL;
}

#define CREATE_USAGE "?option value ...?"

static int create_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc % 2 == 0)
        return builtin_wrong_arguments(interp, 1, objv, CREATE_USAGE);
    Namespace *ns = interp->frame->ns;
    Settings settings = {0};
    Ensemble *ensemble = NULL;
    if (read_settings(interp, create_options, objc - 1, objv + 1, &settings) == TCL_OK) {
        Tcl_Obj *name = settings.values[OPTION_COMMAND];
        if (!name && namespace_parent(ns))
            ensemble = ensemble_new(namespace_parent(ns), text_of(ns->public.name), ns, true);
        else
            ensemble = create_named(ns, obj_text(name ? name : namespace_name(ns)), true);
    }
    if (ensemble)
        result_set(interp, command_full_name(ensemble->command));
    return settle(&settings, ensemble);
}

static Ensemble *find_ensemble(Tcl_Interp *interp, Tcl_Obj *name, bool complains)
{
    Command *command = command_find_by_obj(interp->frame->ns, name);
    Ensemble *ensemble = command ? ensemble_of(command) : NULL;
    if (complains && !command)
        command_unknown(interp, obj_text(name));
    else if (complains && !ensemble)
        error_about(interp, "TCL LOOKUP ENSEMBLE", obj_text(name),
                    "\"%s\" is not an ensemble command", obj_string(name));
    return ensemble;
}

static Tcl_Obj *option_value(const Ensemble *ensemble, int option)
{
    if (option == OPTION_NAMESPACE)
        return namespace_name(ensemble->ns);
    if (option == OPTION_PREFIXES)
        return number_new_int(ensemble->takes_prefixes);
    return ensemble->options[option] ? ensemble->options[option] : obj_new_empty();
}

#define CONFIGURE_USAGE "cmdname ?-option value ...? ?arg ...?"

static int configure_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc > 3 && objc % 2 != 0)
        return builtin_wrong_arguments(interp, 1, objv, CONFIGURE_USAGE);
    Ensemble *ensemble = find_ensemble(interp, objv[1], true);
    if (!ensemble)
        return TCL_ERROR;
    if (objc == 3) {
        int option = find_option(interp, objv[2], configure_options);
        return option < 0 ? TCL_ERROR : result_set(interp, option_value(ensemble, option));
    }
    if (objc > 3) {
        Settings settings = {0};
        int code = read_settings(interp, configure_options, objc - 2, objv + 2, &settings);
        return settle(&settings, code == TCL_OK ? ensemble : NULL);
    }
    Tcl_Obj *pairs = list_new(0, NULL);
    for (const OptionRow *row = configure_options; row->name; row++) {
        list_append(pairs, view_of_constant(row->name));
        list_append(pairs, option_value(ensemble, row->option));
    }
    return result_set(interp, pairs);
}

static bool is_ensemble(Command *command)
{
    command = command_origin(command);
    if (command->kind == COMMAND_BUILTIN)
        return ((const Builtin *)command->obj_data)->subcommands != NULL;
    return ensemble_of(command) != NULL;
}

static int exists_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Command *command = command_find_by_obj(interp->frame->ns, objv[1]);
    return result_set_int(interp, command && is_ensemble(command));
}

int ensemble_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const Builtin subcommands[] = {
        BUILTIN("configure", configure_command, 1, MANY, "t(tl)", CONFIGURE_USAGE),
        BUILTIN("create", create_command, 0, MANY, "(tl)", CREATE_USAGE),
        BUILTIN("exists", exists_command, 1, 1, PURE, "cmdname"),
        {0},
    };
    if (interp->frame->ns->state != NAMESPACE_LIVE)
        return error_set(interp, "TCL ENSEMBLE DEAD",
                         "tried to manipulate ensemble of deleted namespace");
    return builtin_dispatch(subcommands, "subcommand", interp, objc, objv);
}

/* The public functions */

Tcl_Command Tcl_CreateEnsemble(Tcl_Interp *interp, const char *name, Tcl_Namespace *namespacePtr,
                               int flags)
{
    if (REFUSED(interp))
        return NULL;
    const Ensemble *ensemble = create_named(namespace_or_current(interp, namespacePtr),
                                            text_of(name), flags & TCL_ENSEMBLE_PREFIX);
    return ensemble ? ensemble->command : NULL;
}

Tcl_Command Tcl_FindEnsemble(Tcl_Interp *interp, Tcl_Obj *cmdNameObj, int flags)
{
    const Ensemble *ensemble =
        REFUSED(interp) ? NULL : find_ensemble(interp, cmdNameObj, flags & TCL_LEAVE_ERR_MSG);
    return ensemble ? ensemble->command : NULL;
}

int Tcl_IsEnsemble(Tcl_Command token)
{
    return token && is_ensemble(token);
}

static Ensemble *from_token(Tcl_Interp *interp, Command *token)
{
    Ensemble *ensemble = ensemble_of(token);
    if (!ensemble)
        error_set(interp, "TCL ENSEMBLE NOT_ENSEMBLE", "command is not an ensemble");
    return ensemble;
}

static bool is_valid_map(Tcl_Interp *interp, Tcl_Obj *value)
{
    const Dict *map = dict_get(interp, value);
    if (!map)
        return false;
    DICT_FOR_EACH(entry, map) {
        const List *target = list_get(interp, entry->value);
        if (target && is_qualified(target))
            continue;
        if (target)
            error_set(interp, "TCL ENSEMBLE UNQUALIFIED_TARGET",
                      "ensemble target is not a fully-qualified command");
        return false;
    }
    return true;
}

static int set_option(Tcl_Interp *interp, Command *token, EnsembleOption option, Tcl_Obj *value)
{
    Ensemble *ensemble = from_token(interp, token);
    if (!ensemble || (value && !(option == ENSEMBLE_MAP ? is_valid_map(interp, value)
                                                        : list_get(interp, value) != NULL)))
        return TCL_ERROR;
    ensemble_set_option(ensemble, option, value);
    return TCL_OK;
}

static int refuse_value(Tcl_Obj *value)
{
    obj_discard(value);
    return TCL_ERROR;
}

static int get_option(Tcl_Interp *interp, Command *token, EnsembleOption option, Tcl_Obj **value)
{
    const Ensemble *ensemble = from_token(interp, token);
    if (ensemble)
        *value = ensemble->options[option];
    return ensemble ? TCL_OK : TCL_ERROR;
}

int Tcl_SetEnsembleMappingDict(Tcl_Interp *interp, Tcl_Command token, Tcl_Obj *mapDict)
{
    return REFUSED(interp) ? refuse_value(mapDict)
                           : set_option(interp, token, ENSEMBLE_MAP, mapDict);
}

int Tcl_GetEnsembleMappingDict(Tcl_Interp *interp, Tcl_Command token, Tcl_Obj **mapDictPtr)
{
    return REFUSED(interp) ? TCL_ERROR : get_option(interp, token, ENSEMBLE_MAP, mapDictPtr);
}

int Tcl_SetEnsembleParameterList(Tcl_Interp *interp, Tcl_Command token, Tcl_Obj *paramList)
{
    return REFUSED(interp) ? refuse_value(paramList)
                           : set_option(interp, token, ENSEMBLE_PARAMETERS, paramList);
}

int Tcl_GetEnsembleParameterList(Tcl_Interp *interp, Tcl_Command token, Tcl_Obj **paramListPtr)
{
    return REFUSED(interp) ? TCL_ERROR
                           : get_option(interp, token, ENSEMBLE_PARAMETERS, paramListPtr);
}

int Tcl_SetEnsembleSubcommandList(Tcl_Interp *interp, Tcl_Command token, Tcl_Obj *subcmdList)
{
    return REFUSED(interp) ? refuse_value(subcmdList)
                           : set_option(interp, token, ENSEMBLE_SUBCOMMANDS, subcmdList);
}

int Tcl_GetEnsembleSubcommandList(Tcl_Interp *interp, Tcl_Command token, Tcl_Obj **subcmdListPtr)
{
    return REFUSED(interp) ? TCL_ERROR
                           : get_option(interp, token, ENSEMBLE_SUBCOMMANDS, subcmdListPtr);
}

int Tcl_SetEnsembleUnknownHandler(Tcl_Interp *interp, Tcl_Command token, Tcl_Obj *unknownList)
{
    return REFUSED(interp) ? refuse_value(unknownList)
                           : set_option(interp, token, ENSEMBLE_UNKNOWN, unknownList);
}

int Tcl_GetEnsembleUnknownHandler(Tcl_Interp *interp, Tcl_Command token, Tcl_Obj **unknownListPtr)
{
    return REFUSED(interp) ? TCL_ERROR
                           : get_option(interp, token, ENSEMBLE_UNKNOWN, unknownListPtr);
}

int Tcl_SetEnsembleFlags(Tcl_Interp *interp, Tcl_Command token, int flags)
{
    Ensemble *ensemble = REFUSED(interp) ? NULL : from_token(interp, token);
    if (ensemble)
        ensemble_set_prefixes(ensemble, flags & TCL_ENSEMBLE_PREFIX);
    return ensemble ? TCL_OK : TCL_ERROR;
}

int Tcl_GetEnsembleFlags(Tcl_Interp *interp, Tcl_Command token, int *flagsPtr)
{
    const Ensemble *ensemble = REFUSED(interp) ? NULL : from_token(interp, token);
    if (ensemble)
        *flagsPtr = ensemble->takes_prefixes ? TCL_ENSEMBLE_PREFIX : 0;
    return ensemble ? TCL_OK : TCL_ERROR;
}

int Tcl_GetEnsembleNamespace(Tcl_Interp *interp, Tcl_Command token, Tcl_Namespace **namespacePtrPtr)
{
    const Ensemble *ensemble = REFUSED(interp) ? NULL : from_token(interp, token);
    if (ensemble)
        *namespacePtrPtr = &ensemble->ns->public;
    return ensemble ? TCL_OK : TCL_ERROR;
}

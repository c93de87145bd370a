/* `interp limit`. */
#include <heddle.h>

#include "commands/interp/interp.h"
#include "interp/limit.h"
#include "io/channel/background_error.h"
#include "value/choice.h"

/* The -command of one ancestor. Should that be deleted first, the child goes too. */
typedef struct Callback {
    Tcl_Interp *owner;
    Tcl_Obj *script;
} Callback;

static void run_callback(ClientData data, Tcl_Interp *limited)
{
    const Callback *callback = data;
    if (interp_descends_from(limited, callback->owner) && !callback->owner->is_deleted)
        background_eval(callback->owner, callback->script);
}

static void free_callback(ClientData data)
{
    Callback *callback = data;
    obj_release(callback->script);
    memory_free(callback);
}

static Callback *find_callback(const Call *call, int type)
{
    for (const LimitHandler *handler = limits_of(call->child)->handlers; handler;
         handler = handler->next)
        if (handler->type == type && handler->proc == run_callback &&
            ((Callback *)handler->data)->owner == call->interp)
            return handler->data;
    return NULL;
}

static void set_callback(const Call *call, int type, Tcl_Obj *script)
{
    Callback *callback = find_callback(call, type);
    if (callback)
        Tcl_LimitRemoveHandler(call->child, type, run_callback, callback);
    if (obj_is_empty(script))
        return;
    callback = NEW(Callback);
    *callback = (Callback){call->interp, obj_hold(script)};
    Tcl_LimitAddHandler(call->child, type, run_callback, callback, free_callback);
}

typedef enum Setting { COMMAND, GRANULARITY, MILLISECONDS, SECONDS, VALUE, SETTING_COUNT } Setting;

typedef struct SettingName {
    const char *name;
    Setting setting;
    const char *noun; /* of a number */
} SettingName;

static const SettingName command_settings[] = {{"-command", COMMAND, NULL},
                                               {"-granularity", GRANULARITY, "granularity"},
                                               {"-value", VALUE, "command limit value"},
                                               {0}};
static const SettingName time_settings[] = {{"-command", COMMAND, NULL},
                                            {"-granularity", GRANULARITY, "granularity"},
                                            {"-milliseconds", MILLISECONDS, "milliseconds"},
                                            {"-seconds", SECONDS, "seconds"},
                                            {0}};
static const SettingName memory_settings[] = {{"-value", VALUE, "memory limit value"}, {0}};

static Tcl_Obj *current_value(const Call *call, int type, Setting setting)
{
    const Limits *limits = limits_of(call->child);
    if (setting == COMMAND) {
        const Callback *callback = find_callback(call, type);
        return callback ? callback->script : obj_new_empty();
    }
    if (setting == GRANULARITY)
        return number_new_int(Tcl_LimitGetGranularity(call->child, type));
    if (!(limits->enabled & type))
        return obj_new_empty();
    if (setting == VALUE)
        return number_new_int(type == LIMIT_MEMORY ? (int64_t)limits->memory : limits->commands);
    return number_new_int(setting == SECONDS ? limits->deadline.sec : limits->deadline.usec / 1000);
}

/* What a call asks for. */
typedef struct Changes {
    Tcl_Obj *words[SETTING_COUNT]; /* NULL for what is to stay */
    int64_t numbers[SETTING_COUNT];
} Changes;

static bool is_set(const Changes *changes, Setting setting)
{
    return changes->words[setting] && !obj_is_empty(changes->words[setting]);
}

static int read_change(Tcl_Interp *interp, const SettingName *row, Tcl_Obj *word, Changes *changes)
{
    changes->words[row->setting] = word;
    int least = row->setting == GRANULARITY;
    if (!row->noun || (!least && obj_is_empty(word)))
        return TCL_OK;
    if (number_get_wide(interp, word, &changes->numbers[row->setting]) != TCL_OK)
        return TCL_ERROR;
    if (changes->numbers[row->setting] >= least)
        return TCL_OK;
    if (row->setting == SECONDS || row->setting == MILLISECONDS)
        return error_set(interp, "TCL OPERATION INTERP BADVALUE", "%s must be at least 0",
                         row->noun);
    return error_set(interp, "TCL OPERATION INTERP BADVALUE", "%s must be at least %d", row->noun,
                     least);
}

static int clamp(int64_t number)
{
    return number < INT_MAX ? (int)number : INT_MAX;
}

static int change_time(const Call *call, const Changes *changes)
{
    bool resets_seconds = changes->words[SECONDS] && !is_set(changes, SECONDS);
    if (is_set(changes, MILLISECONDS) && resets_seconds)
        return error_set(call->interp, "TCL OPERATION INTERP BADUSAGE",
                         "may only set -milliseconds if -seconds is not also being reset");
    if (changes->words[MILLISECONDS] && !is_set(changes, MILLISECONDS) && !resets_seconds)
        return error_set(call->interp, "TCL OPERATION INTERP BADUSAGE",
                         "may only reset -milliseconds if -seconds is also being reset");
    if (resets_seconds) {
        Tcl_LimitTypeReset(call->child, TCL_LIMIT_TIME);
    } else if (changes->words[SECONDS] || changes->words[MILLISECONDS]) {
        Tcl_Time deadline = limits_of(call->child)->deadline;
        if (changes->words[SECONDS])
            deadline.sec = changes->numbers[SECONDS];
        if (changes->words[MILLISECONDS] &&
            __builtin_mul_overflow(changes->numbers[MILLISECONDS], 1000, &deadline.usec))
            deadline.usec = LONG_MAX;
        Tcl_LimitSetTime(call->child, &deadline);
        Tcl_LimitTypeSet(call->child, TCL_LIMIT_TIME);
    }
    return TCL_OK;
}

static int change(const Call *call, int type, const Changes *changes)
{
    if (type == TCL_LIMIT_TIME && change_time(call, changes) != TCL_OK)
        return TCL_ERROR;
    if (type == LIMIT_MEMORY) {
        Heddle_SetMemoryLimit(call->child,
                              is_set(changes, VALUE) ? (size_t)changes->numbers[VALUE] : 0);
    } else if (is_set(changes, VALUE)) {
        Tcl_LimitSetCommands(call->child, clamp(changes->numbers[VALUE]));
        Tcl_LimitTypeSet(call->child, type);
    } else if (changes->words[VALUE]) {
        Tcl_LimitTypeReset(call->child, type);
    }
    if (changes->words[COMMAND])
        set_callback(call, type, changes->words[COMMAND]);
    if (changes->words[GRANULARITY])
        Tcl_LimitSetGranularity(call->child, type, clamp(changes->numbers[GRANULARITY]));
    return TCL_OK;
}

static int configure(const Call *call, int type, const SettingName *rows)
{
    Tcl_Interp *interp = call->interp;
    if (call->child == interp)
        return error_set(interp, "TCL OPERATION INTERP SELF",
                         "limits on current interpreter inaccessible");
    if (call->count == 1) {
        Tcl_Obj *all = list_new(0, NULL);
        for (const SettingName *row = rows; row->name; row++) {
            list_append(all, obj_new_string(row->name));
            list_append(all, current_value(call, type, row->setting));
        }
        return result_set(interp, all);
    }
    if (call->count > 2 && call->count % 2 == 0)
        return builtin_wrong_arguments(interp, (size_t)(call->arguments - call->objv) + 1,
                                       call->objv, "?-option value ...?");
    Changes changes = {0};
    for (size_t i = 1; i < call->count; i += 2) {
        int found =
            choice_find_row(interp, call->arguments[i], &rows->name, sizeof *rows, "option", 0);
        if (found < 0)
            return TCL_ERROR;
        if (call->count == 2)
            return result_set(interp, current_value(call, type, rows[found].setting));
        if (read_change(interp, &rows[found], call->arguments[i + 1], &changes) != TCL_OK)
            return TCL_ERROR;
    }
    return change(call, type, &changes);
}

/* `memory` is not in the table, so that the message for a bad type stays Tcl's. */
int interp_limit(const Call *call)
{
    static const char *const types[] = {"commands", "time", NULL};
    if (obj_is(call->arguments[0], "memory"))
        return configure(call, LIMIT_MEMORY, memory_settings);
    int found = choice_find(call->interp, call->arguments[0], types, "limit type");
    if (found < 0)
        return TCL_ERROR;
    return found == 0 ? configure(call, TCL_LIMIT_COMMANDS, command_settings)
                      : configure(call, TCL_LIMIT_TIME, time_settings);
}

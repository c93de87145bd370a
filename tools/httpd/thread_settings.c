#include "thread_settings.h"

#include <stdbool.h>
#include <string.h>
#include <tcl.h>

static const int channels[] = {TCL_STDIN, TCL_STDOUT, TCL_STDERR};

static const char *const options[] = {"-translation", "-encoding",   "-eofchar",
                                      "-buffering",   "-buffersize", "-blocking"};

/* A setting's number stands for one option of one channel, or for the precision. */
enum {
    OPTION_COUNT = sizeof options / sizeof options[0],
    PRECISION = sizeof channels / sizeof channels[0] * OPTION_COUNT,
    SETTING_COUNT
};

struct ThreadSettings {
    Tcl_DString values[SETTING_COUNT];
    bool is_present[SETTING_COUNT];
};

/* These use an interpreter of their own, where the application can have no trace. */
static bool get_precision(Tcl_DString *value)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    const char *precision = Tcl_GetVar(interp, "tcl_precision", TCL_GLOBAL_ONLY);
    bool is_known = precision;
    if (is_known)
        Tcl_DStringAppend(value, precision, -1);
    Tcl_DeleteInterp(interp);
    return is_known;
}

static void set_precision(const char *value)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_SetVar(interp, "tcl_precision", value, TCL_GLOBAL_ONLY);
    Tcl_DeleteInterp(interp);
}

/* False if its channel is closed. */
static bool get(size_t setting, Tcl_DString *value)
{
    if (setting == PRECISION)
        return get_precision(value);
    Tcl_Channel channel = Tcl_GetStdChannel(channels[setting / OPTION_COUNT]);
    return channel &&
           Tcl_GetChannelOption(NULL, channel, options[setting % OPTION_COUNT], value) == TCL_OK;
}

static void set(size_t setting, const char *value)
{
    if (setting == PRECISION) {
        set_precision(value);
        return;
    }
    Tcl_Channel channel = Tcl_GetStdChannel(channels[setting / OPTION_COUNT]);
    if (channel)
        Tcl_SetChannelOption(NULL, channel, options[setting % OPTION_COUNT], value);
}

ThreadSettings *thread_settings_read(void)
{
    ThreadSettings *settings = (ThreadSettings *)Tcl_Alloc(sizeof *settings);
    for (size_t i = 0; i < SETTING_COUNT; i++) {
        Tcl_DStringInit(&settings->values[i]);
        settings->is_present[i] = get(i, &settings->values[i]);
    }
    return settings;
}

void thread_settings_take_changes(ThreadSettings *settings)
{
    ThreadSettings *current = thread_settings_read();
    for (size_t i = 0; i < SETTING_COUNT; i++) {
        Tcl_DString *value = &settings->values[i];
        const char *latest = Tcl_DStringValue(&current->values[i]);
        settings->is_present[i] &=
            current->is_present[i] && strcmp(Tcl_DStringValue(value), latest) != 0;
        if (!settings->is_present[i])
            continue;
        set(i, Tcl_DStringValue(value));
        Tcl_DStringSetLength(value, 0);
        Tcl_DStringAppend(value, latest, -1);
    }
    thread_settings_free(current);
}

void thread_settings_apply(const ThreadSettings *settings)
{
    for (size_t i = 0; i < SETTING_COUNT; i++)
        if (settings->is_present[i])
            set(i, Tcl_DStringValue(&settings->values[i]));
}

void thread_settings_free(ThreadSettings *settings)
{
    for (size_t i = 0; i < SETTING_COUNT; i++)
        Tcl_DStringFree(&settings->values[i]);
    Tcl_Free((char *)settings);
}

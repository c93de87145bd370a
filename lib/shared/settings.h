/* What a host sets once for the process. Each is a permanent string, so readers need no lock. */
#ifndef HEDDLE_SHARED_SETTINGS_H
#define HEDDLE_SHARED_SETTINGS_H

typedef enum Setting {
    SETTING_EXECUTABLE,
    SETTING_LIBRARY_PATH,
    SETTING_PRE_INIT_SCRIPT, /* what Tcl_Init runs first */
    SETTING_COUNT
} Setting;

/* NULL if it is not set. */
const char *settings_get(Setting setting);

/* Keeps a copy of the value, which may be NULL. Returns the one before. */
const char *settings_set(Setting setting, const char *value);

#endif

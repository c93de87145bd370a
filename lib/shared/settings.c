#include "shared/settings.h"

#include "shared/strings.h"

static const char *_Atomic settings[SETTING_COUNT];

const char *settings_get(Setting setting)
{
    return settings[setting];
}

const char *settings_set(Setting setting, const char *value)
{
    const Shared *copy = value ? Heddle_StaticString(value, -1) : NULL;
    return atomic_exchange(&settings[setting], copy ? shared_text(copy).bytes : NULL);
}

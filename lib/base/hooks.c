#include "base/hooks.h"

Hooks hooks;

/* The rules that Tcl 9 follows and Tcl 8.6 does not. Search for RULE_NAME to see where one acts. */
#ifndef HEDDLE_LANGUAGE_RULES_H
#define HEDDLE_LANGUAGE_RULES_H

#include "language/area_channels.h"
#include "language/area_control.h"
#include "language/area_data.h"
#include "language/area_files.h"
#include "language/area_oo.h"
#include "language/area_text.h"
#include "language/area_zipfs.h"

/* clang-format off */
#define RULES(X) \
    X(DECIMAL_ZEROS, "A leading zero does not make a numeral octal, and 0d makes it decimal.") \
    X(SHORTEST_DOUBLES, "A double is written with the fewest digits, whatever tcl_precision is.") \
    RULES_FILES(X) RULES_DATA(X) RULES_TEXT(X) RULES_OO(X) RULES_ZIPFS(X) RULES_CHANNELS(X) RULES_CONTROL(X)
/* clang-format on */

#endif

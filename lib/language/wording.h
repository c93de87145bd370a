/*
 * What Tcl 8.6 says, and what Tcl 9 says for it. The first is a whole format, error code or usage,
 * as the code gives it to error_set and its kin or to a command's row. A format's second form takes
 * the same arguments, or the first few of them.
 */
#ifndef HEDDLE_LANGUAGE_WORDING_H
#define HEDDLE_LANGUAGE_WORDING_H

#include "language/area_channels.h"
#include "language/area_control.h"
#include "language/area_data.h"
#include "language/area_files.h"
#include "language/area_oo.h"
#include "language/area_text.h"
#include "language/area_zipfs.h"

/* clang-format off */
#define WORDING(X) \
    WORDING_FILES(X) WORDING_DATA(X) WORDING_TEXT(X) WORDING_OO(X) WORDING_ZIPFS(X) WORDING_CHANNELS(X) WORDING_CONTROL(X)
/* clang-format on */

#endif

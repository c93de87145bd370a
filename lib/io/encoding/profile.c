#include "io/encoding/profile.h"

#include "value/error.h"
#include "value/list.h"

static const char *const names[] = {[PROFILE_NONE] = "tcl8",
                                    [PROFILE_REPLACE] = "replace",
                                    [PROFILE_STRICT] = "strict",
                                    [PROFILE_TCL8] = "tcl8"};

const char *profile_name(Profile profile)
{
    return names[profile];
}

int profile_get(Tcl_Interp *interp, Tcl_Obj *name, Profile *profile)
{
    for (size_t i = PROFILE_REPLACE; i < COUNT_OF(names); i++) {
        if (obj_is(name, names[i])) {
            *profile = (Profile)i;
            return TCL_OK;
        }
    }
    return error_about(interp, "TCL ENCODING PROFILE", obj_text(name),
                       "bad profile name \"%s\": must be replace, strict, or tcl8",
                       obj_string(name));
}

Tcl_Obj *profile_names(void)
{
    Tcl_Obj *list = list_new(0, NULL);
    for (size_t i = PROFILE_REPLACE; i < COUNT_OF(names); i++)
        list_append(list, obj_new_string(names[i]));
    return list;
}

uint32_t profile_stray_char(Profile profile, char byte)
{
    /* Where cp1252 has no character, it is Latin-1's control. */
    static const uint16_t cp1252[] = {
        0x20ac, 0x0081, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
        0x2039, 0x0152, 0x008d, 0x017d, 0x008f, 0x0090, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0x009d, 0x017e, 0x0178};
    uint32_t code = (unsigned char)byte;
    return profile != PROFILE_NONE && code - 0x80 < COUNT_OF(cp1252) ? cp1252[code - 0x80] : code;
}

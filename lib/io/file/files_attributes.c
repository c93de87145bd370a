/* A file's group, owner and permissions. */
#include "io/file/files.h"

#include <sys/stat.h>
#include <unistd.h>

#include "io/file/native.h"
#include "io/file/path.h"
#include "io/file/users.h"
#include "platform/system.h"
#include "thread/ownership.h"
#include "value/error.h"
#include "value/number.h"

enum { ATTRIBUTE_GROUP, ATTRIBUTE_OWNER, ATTRIBUTE_PERMISSIONS };

const char *const files_attribute_names[] = {"-group", "-owner", "-permissions", NULL};

static int read_status(Tcl_Interp *interp, Tcl_Obj *path, const char *native, struct stat *status)
{
    return stat(native, status) == 0
               ? TCL_OK
               : native_fail(interp, "could not read \"%s\"", obj_string(path));
}

Tcl_Obj *files_get_attribute(Tcl_Interp *interp, Tcl_Obj *path, int index)
{
    struct stat status;
    char *native = path_native(interp, obj_text(path));
    bool is_read = native && read_status(interp, path, native, &status) == TCL_OK;
    memory_free(native);
    if (!is_read)
        return NULL;
    if (index == ATTRIBUTE_PERMISSIONS)
        return obj_format(interp_follows(interp, RULE_OCTAL_PERMISSIONS) && status.st_mode & 077777
                              ? "0o%03o"
                              : "%#05o",
                          status.st_mode & 077777);
    return index == ATTRIBUTE_GROUP ? users_name(OWNER_GROUP, status.st_gid)
                                    : users_name(OWNER_USER, status.st_uid);
}

static int set_account(Tcl_Interp *interp, Tcl_Obj *path, const char *native, OwnerKind kind,
                       Tcl_Obj *value)
{
    bool is_group = kind == OWNER_GROUP;
    const char *role = is_group ? "group" : "owner";
    int64_t number;
    id_t id;
    if (number_get_wide(NULL, value, &number) == TCL_OK)
        id = (id_t)number;
    else if (!users_find(kind, obj_text(value), &id))
        return error_set(
            interp, is_group ? "TCL OPERATION SETGRP NO_GROUP" : "TCL OPERATION SETOWN NO_USER",
            "could not set %s for file \"%s\": %s \"%s\" does not exist", role, obj_string(path),
            is_group ? "group" : "user", obj_string(value));
    if (chown(native, is_group ? (uid_t)-1 : id, is_group ? id : (gid_t)-1) == 0)
        return TCL_OK;
    return native_fail(interp, "could not set %s for file \"%s\"", role, obj_string(path));
}

/* As ls shows them: rwxr-s--T. */
static bool parse_listed(Text text, mode_t *mode)
{
    if (text.length != 9)
        return false;
    mode_t bits = 0;
    for (size_t i = 0; i < 9; i++) {
        char c = text.bytes[i], special = i == 8 ? 't' : 's';
        mode_t bit = (mode_t)S_IRUSR >> i;
        if (c == "rwx"[i % 3])
            bits |= bit;
        else if (i % 3 == 2 && (c | 0x20) == special)
            bits |= (mode_t)S_ISUID >> i / 3 | (c == special ? bit : 0);
        else if (c != '-')
            return false;
    }
    *mode = bits;
    return true;
}

/* The union of the bits for a run of letters, which this steps over. */
static mode_t take_letters(const char **at, const char *letters, const mode_t bits[])
{
    mode_t all = 0;
    for (const char *letter; **at && (letter = strchr(letters, **at)); ++*at)
        all |= bits[letter - letters];
    return all;
}

/* As chmod takes them: u+x,go-w. */
static bool parse_changes(const char *at, mode_t *mode)
{
    while (*at) {
        mode_t who = take_letters(&at, "ugoa", (const mode_t[]){04700, 02070, 01007, 07777});
        char operation = *at++;
        if (operation != '+' && operation != '-' && operation != '=')
            return false;
        mode_t what = take_letters(&at, "rwxst", (const mode_t[]){0444, 0222, 0111, 06000, 01000});
        if (!who)
            who = 07777;
        if (operation == '+')
            *mode |= who & what;
        else if (operation == '-')
            *mode &= ~(who & what);
        else
            *mode = (*mode & ~who) | (who & what);
        if (*at && *at++ != ',')
            return false;
    }
    return true;
}

/* A leading zero means octal here in Tcl 9 too. */
static bool get_mode(Tcl_Obj *value, int64_t *mode)
{
    const char *string = obj_string(value);
    string += strspn(string, " \t\n");
    LANGUAGE_SCOPE(string[0] == '0' && ascii_is_digit(string[1]) ? LANGUAGE_8 : language_current());
    return number_get_wide(NULL, value, mode) == TCL_OK;
}

static int set_permissions(Tcl_Interp *interp, Tcl_Obj *path, const char *native, Tcl_Obj *value)
{
    int64_t number;
    struct stat status;
    if (get_mode(value, &number))
        status.st_mode = (mode_t)number;
    else if (read_status(interp, path, native, &status) != TCL_OK)
        return TCL_ERROR;
    else if (!parse_listed(obj_text(value), &status.st_mode) &&
             !parse_changes(obj_string(value), &status.st_mode))
        return error_set(interp, "TCL VALUE PERMISSION", "unknown permission string format \"%s\"",
                         obj_string(value));
    if (chmod(native, status.st_mode & ALLPERMS) == 0)
        return TCL_OK;
    return native_fail(interp, "could not set permissions for file \"%s\"", obj_string(path));
}

int files_set_attribute(Tcl_Interp *interp, Tcl_Obj *path, int index, Tcl_Obj *value)
{
    obj_text(value);
    char *native = path_native(interp, obj_text(path));
    if (!native)
        return TCL_ERROR;
    int code = index == ATTRIBUTE_PERMISSIONS
                   ? set_permissions(interp, path, native, value)
                   : set_account(interp, path, native,
                                 index == ATTRIBUTE_GROUP ? OWNER_GROUP : OWNER_USER, value);
    memory_free(native);
    return code;
}

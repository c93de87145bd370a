/* `tcl::build-info`. Heddle has none of the options that stock Tcl is built with. */
#include "interp/builtin.h"

#ifdef __clang__
#define COMPILER "clang"
enum { COMPILER_VERSION = 100 * __clang_major__ + __clang_minor__ };
#else
#define COMPILER "gcc"
enum { COMPILER_VERSION = 100 * __GNUC__ + __GNUC_MINOR__ };
#endif

static Tcl_Obj *describe(Tcl_Obj *field)
{
    const char *patch_level = language_patch_level(LANGUAGE_9);
    if (!field)
        return obj_format("%s+heddle.%s-%04d", patch_level, COMPILER, COMPILER_VERSION);
    if (obj_is(field, "patchlevel"))
        return obj_new_string(patch_level);
    if (obj_is(field, "version"))
        return obj_new_string(language_version(LANGUAGE_9));
    if (obj_is(field, "commit"))
        return obj_new_string("heddle");
    if (obj_is(field, "compiler"))
        return obj_format("%s-%04d", COMPILER, COMPILER_VERSION);
    return obj_is(field, COMPILER) ? obj_format("%04d", COMPILER_VERSION) : number_new_int(0);
}

static int build_info_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return result_set(interp, describe(objc > 1 ? objv[1] : NULL));
}

const Builtin build_info_commands[] = {
    BUILTIN("build-info", build_info_command, 0, 1, PURE, "?option?"),
    {0},
};

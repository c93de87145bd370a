/* `tcl::pkgconfig`, and the like for each package that calls Tcl_RegisterConfig. */
#include <zlib.h>

#include "commands/families.h"
#include "interp/command.h"
#include "language/library.h"
#include "value/choice.h"
#include "value/dict.h"
#include "value/list.h"

static int answer(ClientData settings, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    static const char *const subcommands[] = {"get", "list", NULL};
    if (objc < 2 || objc > 3)
        return builtin_wrong_arguments(interp, 1, objv, "subcommand ?arg?");
    int found = choice_find(interp, objv[1], subcommands, "subcommand");
    if (found < 0)
        return TCL_ERROR;
    bool is_get = found == 0;
    if (objc != 2 + is_get)
        return builtin_wrong_arguments(interp, 2, objv, is_get ? "key" : NULL);

    const Dict *dict = dict_of(settings);
    if (is_get) {
        Tcl_Obj *value = dict_find(dict, objv[2]);
        return value ? result_set(interp, value)
                     : error_about(interp, "TCL LOOKUP CONFIG", obj_text(objv[2]), "key not known");
    }
    Tcl_Obj *keys = list_new(0, NULL);
    DICT_FOR_EACH(entry, dict)
        list_append(keys, entry->key);
    return result_set(interp, keys);
}

static void add_settings(Tcl_Obj *settings, const Tcl_Config *rows, Tcl_Encoding encoding)
{
    for (const Tcl_Config *row = rows; row->key && row->key[0]; row++) {
        Tcl_DString value;
        Tcl_ExternalToUtfDString(encoding, row->value, -1, &value);
        dict_put(settings, obj_new_string(row->key), obj_new_string(Tcl_DStringValue(&value)));
        Tcl_DStringFree(&value);
    }
}

static void release_settings(ClientData settings)
{
    obj_release(settings);
}

void Tcl_RegisterConfig(Tcl_Interp *interp, const char *pkgName, const Tcl_Config *configuration,
                        const char *valEncoding)
{
    if (REFUSED(interp))
        return;
    Tcl_Obj *name = obj_format("::%s::pkgconfig", pkgName);
    const Command *earlier = command_find(interp->global, obj_text(name));
    bool extends = earlier && earlier->obj_proc == answer;
    Tcl_Obj *settings = extends ? earlier->obj_data : obj_hold(dict_new());
    Tcl_Encoding encoding = Tcl_GetEncoding(NULL, valEncoding);
    add_settings(settings, configuration, encoding);
    Tcl_FreeEncoding(encoding);
    if (!extends && !command_create(interp, obj_string(name), answer, settings, release_settings))
        obj_release(settings);
    obj_free(name);
}

#ifdef __OPTIMIZE__
#define IS_OPTIMIZED "1"
#else
#define IS_OPTIMIZED "0"
#endif

/* Where the library is installed, if the build says. */
#define FOLDER(key, path) {key ",runtime", path}, {key ",install", path},

static const Tcl_Config own_configuration[] = {
    {"debug", "0"},
    {"threaded", "1"},
    {"profiled", "0"},
    {"64bit", sizeof(void *) == 8 ? "1" : "0"},
    {"optimized", IS_OPTIMIZED},
    {"mem_debug", "0"},
    {"compile_debug", "0"},
    {"compile_stats", "0"},
    /* clang-format off */
    FOLDER("scriptdir", NULL) /* the interpreter's */
#ifdef HEDDLE_LIBDIR
    FOLDER("libdir", HEDDLE_LIBDIR "/heddle") /* which has libtcl8.6.so and tclConfig.sh */
    FOLDER("bindir", HEDDLE_BINDIR)
    FOLDER("includedir", HEDDLE_INCLUDEDIR)
    FOLDER("docdir", HEDDLE_DOCDIR)
#endif
    {0},
    /* clang-format on */
};

static int answer_from(const Tcl_Config *rows, Tcl_Interp *interp, size_t objc,
                       Tcl_Obj *const objv[])
{
    Tcl_Obj *settings = dict_new();
    const char *library = language_library(interp->head.language);
    for (const Tcl_Config *row = rows; row->key; row++)
        dict_put(settings, obj_new_string(row->key),
                 obj_new_string(row->value ? row->value : library));
    int code = answer(settings, interp, (int)objc, objv);
    obj_free(settings);
    return code;
}

static int cmd_pkgconfig(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return answer_from(own_configuration, interp, objc, objv);
}

static int cmd_zlib_pkgconfig(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return answer_from((const Tcl_Config[]){{"zlibVersion", zlibVersion()}, {0}}, interp, objc,
                       objv);
}

const Builtin zlib_pkgconfig_commands[] = {
    BUILTIN("pkgconfig", cmd_zlib_pkgconfig, 1, 2, PURE, "subcommand ?arg?"),
    {0},
};

const Builtin pkgconfig_commands[] = {
    BUILTIN("pkgconfig", cmd_pkgconfig, 1, 2, PURE, "subcommand ?arg?"),
    {0},
};

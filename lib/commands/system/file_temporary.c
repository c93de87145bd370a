/* `file tempfile` and `file tempdir`, which are always native. */
#include "commands/system/file.h"

#include <errno.h>
#include <unistd.h>

#include "interp/var.h"
#include "io/file/native.h"
#include "io/file/path.h"

/* A template gives any of a directory, a stem and an extension. Returns -1 after an error. */
static int open_temporary(Tcl_Interp *interp, Text template, Buffer *name)
{
    const char *slash = memrchr(template.bytes, '/', template.length);
    Text tail = slash ? text_between(slash + 1, text_end(template)) : template,
         extension = path_extension(tail);
    char *directory = slash ? path_encode(interp, text_between(template.bytes, tail.bytes)) : NULL;
    if (slash && !directory)
        return -1;
    Buffer stem = {0}, suffix = {0};
    native_encode(&stem, tail.length > 0 ? text_between(tail.bytes, extension.bytes) : TEXT("tcl"));
    native_encode(&suffix, extension);
    errno = ENOENT;
    int fd = interrupt_spoiled() || native_has_nul(template)
                 ? -1
                 : native_temporary_file(directory, buffer_text(&stem).bytes,
                                         buffer_text(&suffix).bytes, name);
    if (fd < 0)
        native_fail(interp, "can't create temporary file");
    memory_free(directory);
    buffer_free(&stem);
    buffer_free(&suffix);
    return fd;
}

int file_tempfile_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Buffer name = {0};
    int fd = open_temporary(interp, objc > 2 ? obj_text(objv[2]) : TEXT(""), &name);
    bool is_named = fd >= 0 && objc > 1 && var_write(interp, objv[1], native_to_obj(name.bytes));
    if (fd >= 0 && !is_named)
        unlink(name.bytes);
    buffer_free(&name);
    if (fd < 0)
        return TCL_ERROR;
    if (objc > 1 && !is_named) {
        close(fd);
        return TCL_ERROR;
    }
    ClientData handle = (ClientData)(intptr_t)fd; // NOLINT(performance-no-int-to-ptr)
    Tcl_Channel channel = Tcl_MakeFileChannel(handle, TCL_READABLE | TCL_WRITABLE);
    Tcl_RegisterChannel(interp, channel);
    return result_set_text(interp, text_of(Tcl_GetChannelName(channel)));
}

int file_tempdir_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Text template = objc > 1 ? obj_text(objv[1]) : TEXT("");
    const char *slash = memrchr(template.bytes, '/', template.length);
    Text tail = slash ? text_between(slash + 1, text_end(template)) : template;
    char *directory = slash ? path_encode(interp, text_between(template.bytes, tail.bytes)) : NULL;
    if (slash && !directory)
        return TCL_ERROR;
    Buffer stem = {0}, name = {0};
    native_encode(&stem, tail.length > 0 ? tail : TEXT("tcl"));
    errno = ENOENT;
    bool is_made = !interrupt_spoiled() && !native_has_nul(template) &&
                   native_temporary_directory(directory, buffer_text(&stem).bytes, &name);
    int code = is_made ? result_set(interp, native_to_obj(name.bytes))
                       : native_fail(interp, "can't create temporary directory");
    memory_free(directory);
    buffer_free(&stem);
    buffer_free(&name);
    return code;
}

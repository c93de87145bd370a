#include "io/file/executable.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include <tcl.h>

#include "io/file/native.h"
#include "shared/settings.h"

static bool is_program(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, X_OK) == 0;
}

/* Makes the absolute name of `program` in `folder`. Links stay, as in the name that was used. */
static void locate(Buffer *path, Text folder, const char *program)
{
    path->length = 0;
    if (*(folder.length ? folder.bytes : program) != '/') {
        char *current = getcwd(NULL, 0);
        buffer_format(path, "%s/", current && current[1] ? current : "");
        free(current);
    }
    if (folder.length && !text_is(folder, "."))
        buffer_format(path, "%.*s%s", (int)folder.length, folder.bytes,
                      text_end(folder)[-1] == '/' ? "" : "/");
    buffer_add_string(path, strncmp(program, "./", 2) == 0 ? program + 2 : program);
}

bool executable_find(Buffer *path, const char *program, const char *folders)
{
    for (const char *at = folders ? folders : ":/bin:/usr/bin";; at++) {
        Text folder = {at, strcspn(at, ":")};
        locate(path, folder, program);
        if (is_program(buffer_text(path).bytes))
            return true;
        at = text_end(folder);
        if (!*at)
            return false;
    }
}

void Tcl_FindExecutable(const char *argv0)
{
    if (!argv0)
        return;
    Buffer path = {0}, name = {0};
    bool has_folder = strchr(argv0, '/') != NULL;
    if (has_folder)
        locate(&path, TEXT(""), argv0);
    bool is_found = has_folder || executable_find(&path, argv0, getenv("PATH"));
    native_decode(&name, buffer_text(&path));
    settings_set(SETTING_EXECUTABLE, is_found ? buffer_text(&name).bytes : NULL);
    buffer_free(&name);
    buffer_free(&path);
}

const char *Tcl_GetNameOfExecutable(void)
{
    return settings_get(SETTING_EXECUTABLE);
}

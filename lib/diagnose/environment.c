#include "diagnose/environment.h"

#include <stdlib.h>
#include <unistd.h>

#include "diagnose/coverage.h"
#include "diagnose/observer.h"
#include "diagnose/profile.h"

/* Absolute, since the program may change its directory. */
static char *profile_name, *coverage_name;

/* The user has asked for these files, and has no other way to hear why there is none. */
static void complain(const char *doing, const char *name, const char *reason)
{
    (void)fprintf(stderr, "heddle: can't %s \"%s\": %s\n", doing, name, reason);
}

static char *file_named_by(const char *variable)
{
    const char *name = secure_getenv(variable);
    if (!name || !*name)
        return NULL;
    char *directory = name[0] == '/' ? NULL : getcwd(NULL, 0), *path = NULL;
    if (asprintf(&path, "%s%s%s", directory ? directory : "", directory ? "/" : "", name) < 0)
        path = NULL;
    free(directory);
    return path;
}

static void write_file(const char *pattern, Buffer *contents)
{
    char name[PATH_MAX];
    const char *slash = strrchr(pattern, '/'), *mark = strstr(slash ? slash : pattern, "%p");
    if (mark)
        (void)snprintf(name, sizeof name, "%.*s%d%s", (int)(mark - pattern), pattern, getpid(),
                       mark + 2);
    else
        (void)snprintf(name, sizeof name, "%s", pattern);
    Text text = buffer_text(contents);
    errno = ENOMEM;
    FILE *file = interrupt_spoiled() ? NULL : fopen(name, "we");
    bool is_written = file && fwrite(text.bytes, 1, text.length, file) == text.length;
    if ((file && fclose(file) != 0) || !is_written)
        complain("write", name, strerror(errno));
}

static bool ends_in_svg(const char *name)
{
    size_t length = strlen(name);
    return length >= strlen(".svg") && strcasecmp(name + length - strlen(".svg"), ".svg") == 0;
}

static void write_files(void)
{
    Aside aside = observer_step_aside();
    Buffer profile = {0}, report = {0};
    if (profile_name && profile_stop(PROFILE_OF_PROCESS, ends_in_svg(profile_name), &profile))
        write_file(profile_name, &profile);
    if (coverage_name && coverage_write(&report))
        write_file(coverage_name, &report);
    buffer_free(&profile);
    buffer_free(&report);
    observer_step_back(aside);
}

/* -1 if there is a word that is not known. */
static int read_options(const char *options)
{
    int flags = 0;
    for (const char *at = options + strspn(options, " ,"); *at; at += strspn(at, " ,")) {
        Text word = {at, strcspn(at, " ,")};
        if (!text_is(word, "wall") && !text_is(word, "lines"))
            return -1;
        flags |= text_is(word, "wall") ? HEDDLE_PROFILE_WALL : HEDDLE_PROFILE_LINES;
        at = text_end(word);
    }
    return flags;
}

static void start_profile(void)
{
    const char *options = secure_getenv("HEDDLE_PROFILE_OPTIONS");
    int flags = options ? read_options(options) : 0;
    if (flags < 0) {
        complain("profile with the options", options, "must be wall or lines");
        return;
    }
    int error = profile_start(flags, PROFILE_OF_PROCESS);
    if (error)
        complain("start the profile for", profile_name, strerror(error));
}

static void start(void)
{
    profile_name = file_named_by("HEDDLE_PROFILE");
    coverage_name = file_named_by("HEDDLE_COVERAGE");
    if (profile_name)
        start_profile();
    if (coverage_name)
        coverage_start();
    if (profile_name || coverage_name)
        (void)atexit(write_files);
}

void diagnose_read_environment(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start);
}

/* The shell. It is Tcl_Main, with a few more options and a better time at a terminal. */
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <tcl.h>
#include <unistd.h>

#include "shell/console.h"

static const char usage[] =
    "Usage: heddle [-encoding NAME] FILE [ARG ...]   run a Tcl script\n"
    "       heddle FILE.zip [ARG ...]                run the main.tcl in a zip archive\n"
    "       heddle -e SCRIPT [ARG ...]               run SCRIPT, and print its result\n"
    "       heddle                                   read commands from standard input\n"
    "       heddle --help | --version\n"
    "\n"
    "Before the rest, --tcl 9 chooses Tcl 9 in place of Tcl 8.6. After that,\n"
    "--profile FILE writes a profile at exit, as a flame graph if FILE\n"
    "ends in .svg, and --coverage FILE writes the count of each line, in lcov's format.\n"
    "The ARGs are in $argv. Unless -encoding says otherwise, FILE is UTF-8, UTF-16 with\n"
    "a byte-order mark, or Windows-1252. An error that is not caught gives exit status 1.\n"
    "At a terminal, Tab completes, Ctrl-C cancels a command, and Ctrl-D leaves.\n";

static const char *given_script; /* by -e */

static void leave(Tcl_Interp *interp, int status)
{
    Tcl_EvalObjEx(interp, Tcl_ObjPrintf("exit %d", status), TCL_EVAL_GLOBAL);
    Tcl_Exit(status);
}

static int run_given_script(Tcl_Interp *interp)
{
    Tcl_DString script;
    Tcl_ExternalToUtfDString(NULL, given_script, -1, &script);
    Tcl_SetVar(interp, "tcl_interactive", "0", TCL_GLOBAL_ONLY);
    int code =
        Tcl_EvalEx(interp, Tcl_DStringValue(&script), Tcl_DStringLength(&script), TCL_EVAL_GLOBAL);
    Tcl_DStringFree(&script);
    if (code == TCL_OK) {
        console_print(TCL_STDOUT, Tcl_GetObjResult(interp));
        return EXIT_SUCCESS;
    }
    console_print(TCL_STDERR, Tcl_GetVar2Ex(interp, "errorInfo", NULL, TCL_GLOBAL_ONLY));
    return EXIT_FAILURE;
}

#define APPLICATION "//zipfs:/app"

static bool is_archive_mounted;

static void refuse_archive(Tcl_Obj *archive, const char *reason)
{
    Tcl_Obj *message =
        Tcl_ObjPrintf("heddle: can't run \"%s\": %s", Tcl_GetString(archive), reason);
    Tcl_IncrRefCount(message);
    console_print(TCL_STDERR, message);
    Tcl_DecrRefCount(message);
    Tcl_Exit(EXIT_FAILURE);
}

/* Mounts an archive, and tells whether it has a main.tcl. A failure ends the process. */
static bool mount_application(Tcl_Interp *interp, Tcl_Obj *archive)
{
    Tcl_Obj *words[] = {Tcl_NewStringObj("heddle::zipfs", -1), Tcl_NewStringObj("mount", -1),
                        archive, Tcl_NewStringObj(APPLICATION, -1)};
    if (Tcl_EvalObjEx(interp, Tcl_NewListObj(4, words), TCL_EVAL_GLOBAL) != TCL_OK)
        refuse_archive(archive, Tcl_GetStringResult(interp));
    Tcl_ResetResult(interp);
    is_archive_mounted = true;
    if (Tcl_Access(APPLICATION "/main.tcl", R_OK) != 0)
        return false;
    const char *encoding = NULL;
    Tcl_GetStartupScript(&encoding);
    Tcl_DString kept;
    Tcl_DStringInit(&kept);
    Tcl_SetStartupScript(Tcl_NewStringObj(APPLICATION "/main.tcl", -1),
                         encoding ? Tcl_DStringAppend(&kept, encoding, -1) : NULL);
    Tcl_DStringFree(&kept);
    return true;
}

static bool names_archive(Tcl_Obj *path)
{
    const char *extension = path ? strrchr(Tcl_GetString(path), '.') : NULL;
    return extension && strcasecmp(extension, ".zip") == 0;
}

static void choose_archive(Tcl_Interp *interp, Tcl_Obj *archive)
{
    Tcl_IncrRefCount(archive);
    if (!mount_application(interp, archive))
        refuse_archive(archive, "the archive has no main.tcl at its top level");
    Tcl_DecrRefCount(archive);
    Tcl_SetVar2Ex(interp, "argv0", NULL, Tcl_GetStartupScript(NULL), TCL_GLOBAL_ONLY);
}

static int initialize(Tcl_Interp *interp)
{
    if (Tcl_Init(interp) != TCL_OK)
        return TCL_ERROR;
    if (!given_script && !is_archive_mounted && names_archive(Tcl_GetStartupScript(NULL)))
        choose_archive(interp, Tcl_GetStartupScript(NULL));
    if (is_archive_mounted &&
        Tcl_Eval(interp, "set auto_path [linsert $auto_path 0 " APPLICATION "/lib]") != TCL_OK)
        return TCL_ERROR;
    if (given_script)
        leave(interp, run_given_script(interp));
    if (isatty(STDIN_FILENO))
        Tcl_SetVar(interp, "tcl_rcFileName", "~/.heddlerc", TCL_GLOBAL_ONLY);
    if (!Tcl_GetStartupScript(NULL) && isatty(STDIN_FILENO) && isatty(STDOUT_FILENO)) {
        Tcl_SourceRCFile(interp);
        console_run(interp);
        leave(interp, EXIT_SUCCESS);
    }
    return TCL_OK;
}

static int say(const char *text)
{
    return fputs(text, stdout) < 0 || fflush(stdout) != 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

enum { EXIT_USAGE = 2 };

typedef struct Measurement {
    const char *option, *variable;
} Measurement;

static const Measurement measurements[] = {
    {"--profile", "HEDDLE_PROFILE"}, {"--coverage", "HEDDLE_COVERAGE"}, {0}};
static bool is_given[2];

/* Asked beforehand, since the run may be long. */
static bool can_write(const char *name)
{
    struct stat status;
    if (stat(name, &status) == 0) {
        errno = EISDIR;
        return !S_ISDIR(status.st_mode) && access(name, W_OK) == 0;
    }
    char *copy = strdup(name);
    bool can = copy && access(dirname(copy), W_OK | X_OK) == 0;
    free(copy);
    return can;
}

static bool ends_in_count(const char *line)
{
    const char *last = strrchr(line, ' ');
    size_t digits = last ? strspn(last + 1, "0123456789") : 0;
    return digits > 0 && strcmp(last + 1 + digits, "\n") == 0;
}

/* A user who forgets to name the report has named the script in its place. */
static bool holds_something_else(const char *name)
{
    struct stat status;
    FILE *file = stat(name, &status) == 0 && S_ISREG(status.st_mode) ? fopen(name, "re") : NULL;
    if (!file)
        return false;
    char *line = NULL;
    size_t capacity = 0;
    bool has_line = getline(&line, &capacity, file) > 0;
    if (has_line && (strncmp(line, "<?xml", strlen("<?xml")) == 0 || strcmp(line, "TN:\n") == 0))
        has_line = false;
    while (has_line && ends_in_count(line))
        has_line = getline(&line, &capacity, file) > 0;
    free(line);
    (void)fclose(file);
    return has_line;
}

/* Why the report cannot go there; or NULL. */
static const char *find_obstacle(const Measurement *asked, const char *name)
{
    for (size_t i = 0; measurements[i].option; i++) {
        const char *taken = is_given[i] ? getenv(measurements[i].variable) : NULL;
        if (taken && &measurements[i] != asked && strcmp(taken, name) == 0)
            return "the other report goes there";
    }
    if (!can_write(name))
        return strerror(errno);
    if (holds_something_else(name))
        return "it exists, and is not an earlier report";
    return setenv(asked->variable, name, 1) == 0 ? NULL : strerror(errno);
}

/* Takes --profile and --coverage off the front of the arguments. False after a complaint. */
static bool take_measurements(int *argc, char ***argv)
{
    for (char **words = *argv; *argc > 1; *argv = words += 2, *argc -= 2) {
        const Measurement *asked = measurements;
        while (asked->option && strcmp(words[1], asked->option) != 0)
            asked++;
        if (!asked->option)
            break;
        if (*argc < 3 || !words[2][0]) {
            (void)fprintf(stderr, "heddle: %s needs a file\n%s", asked->option, usage);
            return false;
        }
        const char *obstacle = find_obstacle(asked, words[2]);
        if (obstacle) {
            (void)fprintf(stderr, "heddle: can't write \"%s\": %s\n", words[2], obstacle);
            return false;
        }
        is_given[asked - measurements] = true;
        words[2] = words[0];
    }
    return true;
}

static bool has_language;

/* The same for --tcl. The variable is checked too, since a shell that cannot start goes on. */
static bool take_language(int *argc, char ***argv)
{
    char **words = *argv;
    has_language = *argc > 1 && strcmp(words[1], "--tcl") == 0;
    const char *name = !has_language ? getenv("HEDDLE_TCL") : *argc > 2 ? words[2] : "";
    if (!has_language && (!name || !*name))
        return true;
    if (strcmp(name, "8") != 0 && strcmp(name, "8.6") != 0 && strcmp(name, "9") != 0 &&
        strcmp(name, "9.0") != 0) {
        (void)fprintf(stderr, "heddle: %s must be 8 or 9, not \"%s\"\n",
                      has_language ? "--tcl" : "HEDDLE_TCL", name);
        return false;
    }
    if (!has_language)
        return true;
    words[2] = words[0];
    *argv += 2;
    *argc -= 2;
    return setenv("HEDDLE_TCL", name, 1) == 0;
}

/* The library reads the variables for its first interpreter. Programs that a script runs get none.
 */
static void apply_options(const char *program)
{
    if (!is_given[0] && !is_given[1] && !has_language)
        return;
    Tcl_FindExecutable(program);
    Tcl_DeleteInterp(Tcl_CreateInterp());
    if (has_language)
        unsetenv("HEDDLE_TCL");
    for (size_t i = 0; measurements[i].option; i++)
        if (is_given[i])
            unsetenv(measurements[i].variable);
}

#define OWN_FILE "/proc/self/exe"

/*
 * Whether `zipfs mkimg` has put an archive after this program. That ends with a record of 22 bytes
 * and perhaps a comment such as "Tcl 9.0", which is then copied.
 */
enum { END_RECORD_SIZE = 22, COMMENT_SIZE = sizeof "Tcl 9.0" - 1 };

static bool is_image(char comment[COMMENT_SIZE + 1])
{
    static const char signature[] = {'P', 'K', 5, 6};
    char tail[END_RECORD_SIZE + COMMENT_SIZE];
    int file = open(OWN_FILE, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    bool has_tail = lseek(file, -(off_t)sizeof tail, SEEK_END) >= 0 &&
                    read(file, tail, sizeof tail) == sizeof tail;
    close(file);
    if (!has_tail || memcmp(tail, signature, sizeof signature) != 0)
        return has_tail && memcmp(tail + COMMENT_SIZE, signature, sizeof signature) == 0;
    memcpy(comment, tail + END_RECORD_SIZE, COMMENT_SIZE);
    return true;
}

/* All the arguments are the application's. An image that has no main.tcl is a plain Tcl_Main. */
static int run_image(int argc, char **argv, const char *comment)
{
    if (!take_language(&(int){1}, &argv))
        return EXIT_USAGE;
    const char *chosen = getenv("HEDDLE_TCL");
    if ((!chosen || !*chosen) && strcmp(comment, "Tcl 9.0") == 0)
        has_language = setenv("HEDDLE_TCL", "9", 1) == 0;
    apply_options(argv[0]);
    Tcl_FindExecutable(argv[0]);
    char *own = realpath(OWN_FILE, NULL);
    Tcl_DString name;
    Tcl_Obj *archive =
        Tcl_NewStringObj(Tcl_ExternalToUtfDString(NULL, own ? own : OWN_FILE, -1, &name), -1);
    Tcl_DStringFree(&name);
    free(own);
    Tcl_IncrRefCount(archive);
    Tcl_Interp *interp = Tcl_CreateInterp();
    mount_application(interp, archive);
    Tcl_DecrRefCount(archive);
    (void)signal(SIGPIPE, SIG_IGN);
    Tcl_MainEx(argc, argv, initialize, interp);
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    char comment[COMMENT_SIZE + 1] = "";
    if (is_image(comment))
        return run_image(argc, argv, comment);
    if (!take_language(&argc, &argv) || !take_measurements(&argc, &argv))
        return EXIT_USAGE;
    apply_options(argv[0]);
    const char *option = argc > 1 ? argv[1] : "";
    if (strcmp(option, "--help") == 0)
        return say(usage);
    if (strcmp(option, "--version") == 0)
        return say("heddle " PACKAGE_VERSION " (Tcl " TCL_VERSION ")\n");
    if ((strcmp(option, "-e") == 0 && argc < 3) || (strcmp(option, "-encoding") == 0 && argc < 4)) {
        (void)fprintf(stderr, "heddle: %s needs %s\n%s", option,
                      option[2] ? "a name and a file" : "a script", usage);
        return EXIT_USAGE;
    }
    (void)signal(SIGPIPE, SIG_IGN);
    if (strcmp(option, "-e") == 0) {
        given_script = argv[2];
        argv[2] = argv[0];
        argv += 2;
        argc -= 2;
        /* With a start-up script named, Tcl_Main takes no argument for one. It is never read. */
        Tcl_SetStartupScript(Tcl_NewStringObj(argv[0], -1), NULL);
    }
    Tcl_Main(argc, argv, initialize);
    return EXIT_SUCCESS;
}

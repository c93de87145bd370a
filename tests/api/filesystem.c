/* A file system of the host's own, on the volume toy:/. It has one file, whose bytes are native. */
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support.h"

static const Tcl_Filesystem toy;
static char backing[] = "/tmp/heddle-toy-XXXXXX";
static atomic_int forms; /* made, and not yet freed */

static int claim(Tcl_Obj *path, ClientData *data)
{
    Tcl_Obj *normal = Tcl_FSGetNormalizedPath(NULL, path);
    if (!normal || strncmp(Tcl_GetString(normal), "toy:/", 5) != 0)
        return -1;
    *data = strdup(Tcl_GetString(normal) + 5);
    forms++;
    return TCL_OK;
}

static ClientData copy_form(ClientData data)
{
    forms++;
    return strdup(data);
}

static void free_form(ClientData data)
{
    forms--;
    free(data);
}

static int read_status(Tcl_Obj *path, Tcl_StatBuf *status)
{
    const char *name = Tcl_FSGetInternalRep(path, &toy);
    errno = ENOENT;
    return !*name ? stat("/", status) : strcmp(name, "file") == 0 ? stat(backing, status) : -1;
}

static int check_access(Tcl_Obj *path, int mode UNUSED)
{
    Tcl_StatBuf status;
    return read_status(path, &status);
}

static Tcl_Channel open_file(Tcl_Interp *interp, Tcl_Obj *path, int flags UNUSED, int permissions)
{
    return check_access(path, 0) == 0 ? Tcl_OpenFileChannel(interp, backing, "r", permissions)
                                      : NULL;
}

static int match(Tcl_Interp *interp, Tcl_Obj *matches, Tcl_Obj *path, const char *pattern,
                 Tcl_GlobTypeData *types)
{
    if (!pattern || (types && types->type) || !Tcl_StringMatch("file", pattern))
        return TCL_OK;
    Tcl_Obj *name = Tcl_NewStringObj("file", -1);
    Tcl_IncrRefCount(name);
    int code = Tcl_ListObjAppendElement(interp, matches, Tcl_FSJoinToPath(path, 1, &name));
    Tcl_DecrRefCount(name);
    return code;
}

static Tcl_Obj *list_volumes(void)
{
    Tcl_Obj *volumes = Tcl_NewStringObj("toy:/", -1);
    Tcl_IncrRefCount(volumes);
    return volumes;
}

static const Tcl_Filesystem toy = {.typeName = "toy",
                                   .structureLength = sizeof(Tcl_Filesystem),
                                   .version = TCL_FILESYSTEM_VERSION_1,
                                   .pathInFilesystemProc = claim,
                                   .dupInternalRepProc = copy_form,
                                   .freeInternalRepProc = free_form,
                                   .statProc = read_status,
                                   .accessProc = check_access,
                                   .openFileChannelProc = open_file,
                                   .matchInDirectoryProc = match,
                                   .listVolumesProc = list_volumes};

static void registering_makes_it_known(void **state)
{
    assert_eval(*state, "list [file exists toy:/file] [file pathtype toy:/file]", TCL_OK,
                "0 relative");
    assert_int_equal(Tcl_FSRegister(backing, &toy), TCL_OK);
    assert_ptr_equal(Tcl_FSData(&toy), backing);
    assert_eval(*state, "list [file exists toy:/file] [file pathtype toy:/file] [file volumes]",
                TCL_OK, "1 absolute {toy:/ /}");
    assert_int_equal(Tcl_FSUnregister(&toy), TCL_OK);
    assert_int_equal(Tcl_FSUnregister(&toy), TCL_ERROR);
    assert_null(Tcl_FSData(&toy));
    assert_eval(*state, "file exists toy:/file", TCL_OK, "0");
}

static void commands_go_through_it(void **state)
{
    Tcl_FSRegister(NULL, &toy);
    assert_eval(*state, "source toy:/x/../file", TCL_OK, "42");
    assert_eval(*state, "list [glob toy:/f*] [file type toy:/file] [file system toy:/]", TCL_OK,
                "toy:/file file toy");
    assert_eval(*state, "set old [pwd]; cd toy:/; try {list [pwd] [source file]} finally {cd $old}",
                TCL_OK, "toy:/ 42");
    assert_eval(*state, "catch {file delete toy:/file; file size toy:/none}", TCL_OK, "1");
    assert_eval(*state, "file attributes toy:/file -x", TCL_ERROR,
                "could not read \"toy:/file\": no such file or directory");
    Tcl_FSUnregister(&toy);
}

static void a_name_has_the_form_of_its_own_file_system(void **state UNUSED)
{
    Tcl_FSRegister(NULL, &toy);
    int before = forms;
    Tcl_Obj *inside = Tcl_NewStringObj("toy:/./file", -1), *outside = Tcl_NewStringObj("/", -1);
    Tcl_IncrRefCount(inside);
    Tcl_IncrRefCount(outside);
    const Tcl_Filesystem *native = Tcl_FSGetFileSystemForPath(outside);
    assert_string_equal(native->typeName, "native");
    assert_ptr_equal(Tcl_FSGetFileSystemForPath(inside), &toy);
    assert_string_equal(Tcl_FSGetInternalRep(inside, &toy), "file");
    assert_string_equal(Tcl_FSGetInternalRep(outside, native), "/");
    assert_null(Tcl_FSGetInternalRep(outside, &toy));
    assert_null(Tcl_FSGetNativePath(inside));
    assert_int_not_equal(Tcl_FSCopyFile(inside, outside), TCL_OK);
    assert_int_equal(errno, EXDEV);
    Tcl_DecrRefCount(inside);
    Tcl_DecrRefCount(outside);
    assert_int_equal(forms, before);
    Tcl_FSUnregister(&toy);
}

#ifdef HEDDLE
static atomic_int readers;

static void *read_often(void *data UNUSED)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    int code = Tcl_Eval(
        interp, "for {set i 0} {$i < 300} {incr i} {if {[source toy:/file] != 42} {error wrong}}");
    Tcl_DeleteInterp(interp);
    readers--;
    return code == TCL_OK ? backing : NULL;
}

static void threads_read_while_others_come_and_go(void **state UNUSED)
{
    static const Tcl_Filesystem idle = {.typeName = "idle"};
    pthread_t threads[3];
    Tcl_FSRegister(NULL, &toy);
    readers = 3;
    for (int i = 0; i < 3; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, read_often, NULL), 0);
    for (; readers > 0; usleep(100)) {
        assert_int_equal(Tcl_FSRegister(NULL, &idle), TCL_OK);
        assert_int_equal(Tcl_FSUnregister(&idle), TCL_OK);
    }
    for (int i = 0; i < 3; i++) {
        void *verdict;
        pthread_join(threads[i], &verdict);
        assert_non_null(verdict);
    }
    Tcl_FSUnregister(&toy);
}
#endif

int main(void)
{
    int fd = mkstemp(backing);
    if (fd < 0 || dprintf(fd, "expr {6 * 7}") < 0 || close(fd) != 0)
        return 1;
    const struct CMUnitTest tests[] = {
        INTERP_TEST(registering_makes_it_known),
        INTERP_TEST(commands_go_through_it),
        INTERP_TEST(a_name_has_the_form_of_its_own_file_system),
#ifdef HEDDLE
        INTERP_TEST(threads_read_while_others_come_and_go),
#endif
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    unlink(backing);
    return failures;
}

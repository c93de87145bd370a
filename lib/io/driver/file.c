#include "io/driver/file.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "interp/backtrace.h"
#include "interp/result.h"
#include "io/channel/channel.h"
#include "io/driver/descriptor.h"
#include "io/driver/serial.h"
#include "io/driver/tcp.h"
#include "io/event/wait.h"
#include "io/file/native.h"
#include "io/file/path.h"
#include "value/error.h"
#include "value/list.h"

typedef struct File {
    Descriptor descriptor;
    int mode;
    Terminal terminal;
} File;

const char *file_type_name(mode_t mode)
{
    static const struct {
        mode_t type;
        const char *name;
    } types[] = {{S_IFREG, "file"},         {S_IFDIR, "directory"}, {S_IFCHR, "characterSpecial"},
                 {S_IFBLK, "blockSpecial"}, {S_IFIFO, "fifo"},      {S_IFLNK, "link"},
                 {S_IFSOCK, "socket"}};
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (types[i].type == (mode & S_IFMT))
            return types[i].name;
    return "unknown";
}

static int file_close(ClientData instance, Tcl_Interp *interp UNUSED)
{
    File *file = instance;
    serial_finish(&file->descriptor, &file->terminal);
    int error = descriptor_close(&file->descriptor);
    memory_free(file);
    return error;
}

static int file_close_side(ClientData instance, Tcl_Interp *interp, int sides)
{
    return sides ? EINVAL : file_close(instance, interp);
}

static int file_input(ClientData instance, char *bytes, int room, int *error)
{
    return descriptor_read(&((File *)instance)->descriptor, bytes, room, error);
}

static int file_output(ClientData instance, const char *bytes, int count, int *error)
{
    return descriptor_write(&((File *)instance)->descriptor, bytes, count, error);
}

static Tcl_WideInt file_wide_seek(ClientData instance, Tcl_WideInt offset, int whence, int *error)
{
    off_t position = lseek(((File *)instance)->descriptor.fd, offset, whence);
    *error = position < 0 ? errno : 0;
    return position;
}

static int file_seek(ClientData instance, long offset, int whence, int *error)
{
    Tcl_WideInt position = file_wide_seek(instance, offset, whence, error);
    if (position <= INT_MAX)
        return (int)position;
    *error = EOVERFLOW;
    return -1;
}

static void file_watch(ClientData instance, int mask)
{
    descriptor_watch(&((File *)instance)->descriptor, mask);
}

static int file_get_handle(ClientData instance, int direction, ClientData *handle)
{
    const File *file = instance;
    return direction & file->mode ? descriptor_get_handle(&file->descriptor, handle) : TCL_ERROR;
}

static int file_set_mode(ClientData instance, int mode)
{
    return descriptor_set_mode(&((File *)instance)->descriptor, mode);
}

static int file_truncate(ClientData instance, Tcl_WideInt length)
{
    return ftruncate(((File *)instance)->descriptor.fd, length) == 0 ? 0 : errno;
}

static int file_get_option(ClientData instance, Tcl_Interp *interp, const char *name,
                           Tcl_DString *value)
{
    if (!name)
        return TCL_OK;
    bool has_stat = interp_follows(interp, RULE_DRIVER_OPTIONS);
    if (!has_stat || !channel_is_option(name, "-stat"))
        return Tcl_BadChannelOption(interp, name, has_stat ? "stat" : NULL);
    struct stat status;
    if (fstat(((File *)instance)->descriptor.fd, &status) != 0)
        return native_fail(interp, "couldn't read file channel status");
    const struct {
        const char *key;
        intmax_t number;
    } fields[] = {{"dev", (intmax_t)status.st_dev},
                  {"ino", (intmax_t)status.st_ino},
                  {"nlink", (intmax_t)status.st_nlink},
                  {"uid", status.st_uid},
                  {"gid", status.st_gid},
                  {"size", status.st_size},
                  {"blocks", status.st_blocks},
                  {"blksize", status.st_blksize},
                  {"atime", status.st_atime},
                  {"mtime", status.st_mtime},
                  {"ctime", status.st_ctime},
                  {"mode", status.st_mode}};
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        char digits[NUMERAL_SIZE];
        numeral_format_int(fields[i].number, digits);
        Tcl_DStringAppendElement(value, fields[i].key);
        Tcl_DStringAppendElement(value, digits);
    }
    Tcl_DStringAppendElement(value, "type");
    Tcl_DStringAppendElement(value, file_type_name(status.st_mode));
    return TCL_OK;
}

static const Tcl_ChannelType file_type = {
    .typeName = "file",
    .version = TCL_CHANNEL_VERSION_5,
    .closeProc = file_close,
    .inputProc = file_input,
    .outputProc = file_output,
    .seekProc = file_seek,
    .getOptionProc = file_get_option,
    .watchProc = file_watch,
    .getHandleProc = file_get_handle,
    .close2Proc = file_close_side,
    .blockModeProc = file_set_mode,
    .wideSeekProc = file_wide_seek,
    .truncateProc = file_truncate,
};

static int terminal_set_option(ClientData instance, Tcl_Interp *interp, const char *name,
                               const char *value)
{
    File *file = instance;
    return serial_set_option(&file->descriptor, &file->terminal, interp, name, value);
}

static int terminal_get_option(ClientData instance, Tcl_Interp *interp, const char *name,
                               Tcl_DString *value)
{
    const File *file = instance;
    return serial_get_option(&file->descriptor, &file->terminal, interp, name, value);
}

static const Tcl_ChannelType terminal_type = {
    .typeName = "tty",
    .version = TCL_CHANNEL_VERSION_5,
    .closeProc = file_close,
    .inputProc = file_input,
    .outputProc = file_output,
    .setOptionProc = terminal_set_option,
    .getOptionProc = terminal_get_option,
    .watchProc = file_watch,
    .getHandleProc = file_get_handle,
    .close2Proc = file_close_side,
    .blockModeProc = file_set_mode,
};

static Tcl_Channel new_file_channel(int fd, int mode, bool is_regular)
{
    File *file = NEW(File);
    if (is_regular)
        file->descriptor = (Descriptor){.fd = fd, .kind = DESCRIPTOR_FILE};
    else
        descriptor_init(&file->descriptor, fd);
    file->mode = mode;
    bool is_terminal = file->descriptor.kind == DESCRIPTOR_DEVICE && isatty(fd);
    Tcl_Channel layer =
        descriptor_new_channel(is_terminal ? &terminal_type : &file_type, "file", fd, file, mode);

    return file->descriptor.channel = layer;
}

Tcl_Channel Tcl_MakeFileChannel(ClientData handle, int mode)
{
    int fd = (int)(intptr_t)handle;
    struct sockaddr address = {0};
    if (!mode)
        return NULL;
    bool is_tcp = getsockname(fd, &address, &(socklen_t){sizeof address}) == 0 &&
                  (address.sa_family == AF_INET || address.sa_family == AF_INET6);
    return is_tcp ? tcp_adopt(fd, mode) : new_file_channel(fd, mode, false);
}

/* A safe interpreter leaves the upper half of the process's descriptors to the host. */
static bool open_pipe(const Tcl_Interp *interp, int ends[2])
{
    if (pipe2(ends, O_CLOEXEC) != 0)
        return false;
    struct rlimit limit;
    if (!interp || !interp->is_safe || getrlimit(RLIMIT_NOFILE, &limit) != 0 ||
        (rlim_t)ends[1] < limit.rlim_cur / 2)
        return true;
    close(ends[0]);
    close(ends[1]);
    errno = EMFILE;
    return false;
}

int Tcl_CreatePipe(Tcl_Interp *interp, Tcl_Channel *reader, Tcl_Channel *writer, int flags UNUSED)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    int ends[2];
    if (!open_pipe(interp, ends)) {
        if (interp)
            result_set(interp, obj_format("pipe creation failed: %s", Tcl_PosixError(interp)));
        return TCL_ERROR;
    }
    Tcl_RegisterChannel(interp, *reader = new_file_channel(ends[0], TCL_READABLE, false));
    Tcl_RegisterChannel(interp, *writer = new_file_channel(ends[1], TCL_WRITABLE, false));
    return TCL_OK;
}

/* Access modes */

static const char *mode_error_code(const Tcl_Interp *interp)
{
    return interp_follows(interp, RULE_DISTINCT_ACCESS_MODES) ? "TCL OPENMODE INVALID" : NULL;
}

static int refuse_repetition(Tcl_Interp *interp, const char *word, bool is_direction)
{
    if (is_direction)
        return error_set(
            interp, mode_error_code(interp),
            "invalid access mode \"%s\": modes RDONLY, RDWR, and WRONLY cannot be combined", word);
    return error_set(interp, mode_error_code(interp), "access mode \"%s\" repeated", word);
}

static int parse_letters(Tcl_Interp *interp, const char *text, Access *access)
{
    bool is_both = strchr(text, '+') != NULL;
    access->is_binary = strchr(text, 'b') != NULL;
    access->starts_at_end = *text == 'a';
    if (!strchr("rwa", *text) || strlen(text) != 1U + is_both + access->is_binary)
        return error_set(interp, mode_error_code(interp), "illegal access mode \"%s\"", text);
    access->flags = is_both ? O_RDWR : *text == 'r' ? O_RDONLY : O_WRONLY;
    if (*text == 'w')
        access->flags |= O_CREAT | O_TRUNC;
    else if (*text == 'a')
        access->flags |= is_both ? O_CREAT : O_CREAT | O_APPEND;
    return TCL_OK;
}

static int parse_words(Tcl_Interp *interp, const List *words, Access *access)
{
    static const struct {
        const char *name;
        int flag;
    } known[] = {{"RDONLY", O_RDONLY}, {"WRONLY", O_WRONLY}, {"RDWR", O_RDWR},
                 {"APPEND", O_APPEND}, {"BINARY", 0},        {"CREAT", O_CREAT},
                 {"EXCL", O_EXCL},     {"NOCTTY", O_NOCTTY}, {"NONBLOCK", O_NONBLOCK},
                 {"TRUNC", O_TRUNC}};
    enum { DIRECTION_COUNT = 3 };
    bool has_direction = false, is_given[COUNT_OF(known)] = {false};
    for (size_t i = 0; i < words->count; i++) {
        size_t row = 0;
        while (row < COUNT_OF(known) && !obj_is(words->items[i], known[row].name))
            row++;
        if (row == COUNT_OF(known))
            return error_set(interp, mode_error_code(interp),
                             "invalid access mode \"%s\": must be RDONLY, WRONLY, RDWR, APPEND, "
                             "BINARY, CREAT, EXCL, NOCTTY, NONBLOCK, or TRUNC",
                             obj_string(words->items[i]));
        if ((row < DIRECTION_COUNT ? has_direction : is_given[row]) &&
            interp_follows(interp, RULE_DISTINCT_ACCESS_MODES))
            return refuse_repetition(interp, known[row].name, row < DIRECTION_COUNT);
        is_given[row] = true;
        if (row < DIRECTION_COUNT) {
            access->flags &= ~O_ACCMODE;
            has_direction = true;
        }
        access->flags |= known[row].flag;
        access->is_binary |= obj_is(words->items[i], "BINARY");
    }
    access->starts_at_end = access->flags & O_APPEND;
    return has_direction
               ? TCL_OK
               : error_set(interp, NULL, "access mode must include either RDONLY, WRONLY, or RDWR");
}

int file_channel_parse_access(Tcl_Interp *interp, const char *text, Access *access)
{
    *access = (Access){0};
    if (*text >= 'a' && *text <= 'z')
        return parse_letters(interp, text, access);
    Tcl_Obj *list = obj_new_string(text);
    const List *words = list_get(interp, list);
    int code = words ? parse_words(interp, words, access) : TCL_ERROR;
    if (!words && interp)
        backtrace_add_note(interp, "while processing open access modes \"%s\"", text);
    obj_discard(list);
    return code;
}

int file_channel_directions(Access access)
{
    int direction = access.flags & O_ACCMODE;
    return direction == O_RDWR ? CHANNEL_BOTH : direction == O_RDONLY ? TCL_READABLE : TCL_WRITABLE;
}

static Tcl_Channel cannot_open(Tcl_Interp *interp, Tcl_Obj *path)
{
    int error = errno;
    if (interp)
        result_set(interp, obj_format("couldn't open \"%s\": %s", obj_string(path),
                                      Tcl_PosixError(interp)));
    errno = error;
    return NULL;
}

static bool is_users_terminal(const char *path)
{
    return strcmp(path, "/dev/tty") == 0 || strncmp(path, "/dev/std", strlen("/dev/std")) == 0;
}

static Tcl_Channel open_native(Tcl_Interp *interp, Tcl_Obj *path, const char *native, Access access,
                               int permissions)
{
    if (native_has_nul(obj_text(path))) {
        errno = ENOENT;
        error_set(interp, NULL, "couldn't open \"%s\": filename is invalid on this platform",
                  obj_string(path));
        return NULL;
    }
    if (error_if_spoiled(interp) != TCL_OK)
        return NULL;
    bool is_regular;
    int fd = wait_open(native, access.flags | O_CLOEXEC, permissions, &is_regular);
    if (fd < 0)
        return cannot_open(interp, path);
    if (access.starts_at_end)
        lseek(fd, 0, SEEK_END); /* a pipe or a device is always at its end */
    Tcl_Channel layer = new_file_channel(fd, file_channel_directions(access), is_regular);
    if (layer->type == &terminal_type && !is_users_terminal(native)) {
        serial_prepare(fd);
        layer->channel->out.translation = TRANSLATE_CRLF;
    }
    return layer;
}

Tcl_Channel file_channel_open(Tcl_Interp *interp, Tcl_Obj *path, Access access, int permissions)
{
    char *native = path_native(interp, obj_text(path));
    if (!native)
        return NULL;
    Tcl_Channel layer = open_native(interp, path, native, access, permissions);
    int saved = errno;
    memory_free(native);
    errno = saved;
    if (layer && access.is_binary)
        Tcl_SetChannelOption(NULL, layer, "-translation", "binary");
    return layer;
}

int Tcl_GetOpenFile(Tcl_Interp *interp, const char *name, int is_for_writing, int checks_usage,
                    ClientData *stream)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Channel *channel = channel_find(interp, text_of(name), 0);
    if (!channel)
        return TCL_ERROR;
    int direction = is_for_writing ? TCL_WRITABLE : TCL_READABLE;
    if (checks_usage && !(channel->mode & direction))
        return error_set(
            interp,
            is_for_writing ? "TCL VALUE CHANNEL NOT_WRITABLE" : "TCL VALUE CHANNEL NOT_READABLE",
            "\"%s\" wasn't opened for %s", name, is_for_writing ? "writing" : "reading");
    ClientData handle;
    if (!channel->is_native || Tcl_GetChannelHandle(channel->top, direction, &handle) != TCL_OK)
        return error_set(interp, "TCL VALUE CHANNEL NO_DESCRIPTOR",
                         "\"%s\" cannot be used to get a FILE *", name);
    *stream = fdopen((int)(intptr_t)handle, is_for_writing ? "w" : "r");
    return *stream ? TCL_OK
                   : error_set(interp, "TCL VALUE CHANNEL FILE_FAILURE",
                               "cannot get a FILE * for \"%s\"", name);
}

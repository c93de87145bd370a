#include "io/file/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/stack.h"
#include "io/file/native.h"
#include "io/file/path.h"
#include "platform/system.h"

static bool fail_with(int error)
{
    errno = error;
    return false;
}

bool files_list(const char *directory, Buffer *entries)
{
    DIR *stream = opendir(directory);
    if (!stream)
        return false;
    int error = EINTR;
    while (!interrupt_is_due()) {
        errno = 0;
        const struct dirent *entry = readdir(stream);
        if (!entry) {
            error = errno;
            break;
        }
        buffer_add_byte(entries, (char)entry->d_type);
        buffer_add(entries, (Text){entry->d_name, strlen(entry->d_name) + 1});
    }
    closedir(stream);
    return error == 0 || fail_with(error);
}

static bool read_link(const char *link, Buffer *target)
{
    if (!buffer_reserve(target, PATH_MAX))
        return fail_with(EINTR);
    ssize_t length = readlink(link, target->bytes, PATH_MAX);
    target->length = length < 0 ? 0 : (size_t)length;
    return length >= 0;
}

Tcl_Obj *files_read_link(const char *link)
{
    Buffer target = {0};
    Tcl_Obj *obj = read_link(link, &target) ? native_to_obj(buffer_text(&target).bytes) : NULL;
    buffer_free(&target);
    return obj;
}

bool files_make_link(const char *link, const char *target, bool is_symbolic)
{
    struct stat status;
    if (lstat(link, &status) == 0)
        return fail_with(EEXIST);
    Buffer reached = {0};
    if (is_symbolic && target[0] != '/')
        buffer_add(&reached, text_between(link, path_last_part(text_of(link)).bytes));
    buffer_add_string(&reached, target);
    bool exists = access(buffer_text(&reached).bytes, F_OK) == 0;
    buffer_free(&reached);
    if (!exists)
        return fail_with(ENOENT);
    return (is_symbolic ? symlink(target, link) : linkat(AT_FDCWD, target, AT_FDCWD, link, 0)) == 0;
}

static bool copy_attributes(const char *target, const struct stat *status)
{
    mode_t mode = status->st_mode & ALLPERMS;
    if (chmod(target, mode) != 0 && chmod(target, mode & ~(mode_t)S_ISUID) != 0)
        return false;
    return utimensat(AT_FDCWD, target, (struct timespec[]){status->st_atim, status->st_mtim}, 0) ==
           0;
}

static bool pump(int from, int to)
{
    enum { BLOCK_SIZE = 1 << 16 };
    char *block = memory_try_alloc(BLOCK_SIZE);
    int error = EINTR;
    while (block && !interrupt_is_due_now()) {
        ssize_t count = read(from, block, BLOCK_SIZE);
        if (count > 0 ? native_write_all(to, (Text){block, (size_t)count})
                      : count < 0 && errno == EINTR)
            continue;
        error = count == 0 ? 0 : errno;
        break;
    }
    memory_free(block);
    return error == 0 || fail_with(error);
}

/* Closes `to`, and removes its file unless all was copied. */
static bool fill(int to, const char *name, int from)
{
    if (to < 0)
        return false;
    int error = pump(from, to) ? 0 : errno;
    if (close(to) != 0 && !error)
        error = errno;
    if (error)
        unlink(name);
    return error == 0 || fail_with(error);
}

/* The old file stays until the new one is whole, since a limit may stop the copying. */
static bool replace(const char *target, int from)
{
    Buffer draft = {0};
    buffer_add(&draft, text_between(target, path_last_part(text_of(target)).bytes));
    buffer_add_string(&draft, ".copy-XXXXXX");
    const char *name = buffer_text(&draft).bytes;
    int error = EINTR;
    if (!interrupt_spoiled())
        error = fill(mkostemp(draft.bytes, O_CLOEXEC), name, from) ? 0 : errno;
    if (!error && rename(name, target) != 0) {
        error = errno;
        unlink(name);
    }
    buffer_free(&draft);
    return error == 0 || fail_with(error);
}

static bool copy_contents(const char *source, const char *target, bool exists)
{
    int from = open(source, O_RDONLY | O_CLOEXEC);
    if (from < 0)
        return false;
    bool is_done =
        exists ? replace(target, from)
               : fill(open(target, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600), target, from);
    int error = errno;
    close(from);
    return is_done || fail_with(error);
}

static bool copy_link(const char *source, const char *target)
{
    Buffer contents = {0};
    bool is_done =
        read_link(source, &contents) && symlink(buffer_text(&contents).bytes, target) == 0;
    buffer_free(&contents);
    return is_done;
}

bool files_copy(const char *source, const char *target)
{
    struct stat status, existing;
    if (lstat(source, &status) != 0)
        return false;
    bool exists = lstat(target, &existing) == 0;
    if (S_ISDIR(status.st_mode) || (exists && S_ISDIR(existing.st_mode)))
        return fail_with(EISDIR);
    if (exists && existing.st_ino == status.st_ino && existing.st_dev == status.st_dev)
        return true;
    if (S_ISREG(status.st_mode))
        return copy_contents(source, target, exists) && copy_attributes(target, &status);
    if (exists && unlink(target) != 0)
        return false;
    if (S_ISLNK(status.st_mode))
        return copy_link(source, target);
    return mknod(target, status.st_mode, status.st_rdev) == 0 && copy_attributes(target, &status);
}

/* The two names grow and shrink as the walk goes down and up. */
typedef struct Walk {
    Buffer source, target;
    Buffer *culprit;
    struct stat root; /* of a copy: its top directory, which must not be copied in turn */
} Walk;

static bool blame(Walk *walk, Buffer *name)
{
    int error = errno;
    buffer_add(walk->culprit, buffer_text(name));
    return fail_with(error);
}

static bool visit_entries(Walk *walk, bool (*visit)(Walk *walk))
{
    if (!stack_has_room())
        return fail_with(EINTR);
    Buffer entries = {0};
    size_t source_length = walk->source.length, target_length = walk->target.length;
    bool is_well =
        files_list(buffer_text(&walk->source).bytes, &entries) || blame(walk, &walk->source);
    FILES_FOR_EACH(name, &entries)
    {
        if (!is_well)
            break;
        if (strcmp(name, ".") == 0 || strcmp(name, "..") == 0)
            continue;
        path_add_part(&walk->source, text_of(name));
        path_add_part(&walk->target, text_of(name));
        if (interrupt_is_due()) {
            is_well = fail_with(EINTR);
            break;
        }
        is_well = visit(walk);
        if (!is_well)
            break;
        walk->source.length = source_length;
        walk->target.length = target_length;
    }
    buffer_free(&entries);
    return is_well;
}

static bool copy_entry(Walk *walk)
{
    struct stat status;
    const char *source = buffer_text(&walk->source).bytes,
               *target = buffer_text(&walk->target).bytes;
    if (lstat(source, &status) != 0)
        return blame(walk, &walk->source);
    if (!S_ISDIR(status.st_mode))
        return files_copy(source, target) ||
               blame(walk, access(source, R_OK) != 0 ? &walk->source : &walk->target);
    if (status.st_ino == walk->root.st_ino && status.st_dev == walk->root.st_dev)
        return fail_with(EINVAL);
    if (access(source, R_OK) != 0)
        return blame(walk, &walk->source);
    if (mkdir(target, 0700) != 0 || (walk->root.st_ino == 0 && stat(target, &walk->root) != 0))
        return blame(walk, &walk->target);
    return visit_entries(walk, copy_entry) &&
           (copy_attributes(buffer_text(&walk->target).bytes, &status) ||
            blame(walk, &walk->target));
}

static bool remove_entry(Walk *walk)
{
    struct stat status;
    const char *name = buffer_text(&walk->source).bytes;
    if (lstat(name, &status) != 0)
        return errno == ENOENT || blame(walk, &walk->source);
    if (!S_ISDIR(status.st_mode))
        return unlink(name) == 0 || errno == ENOENT || blame(walk, &walk->source);
    return visit_entries(walk, remove_entry) &&
           (rmdir(buffer_text(&walk->source).bytes) == 0 || blame(walk, &walk->source));
}

static bool walk_tree(const char *source, const char *target, Buffer *culprit,
                      bool (*visit)(Walk *walk))
{
    Walk walk = {.culprit = culprit};
    buffer_add_string(&walk.source, source);
    buffer_add_string(&walk.target, target);
    int error = visit(&walk) ? 0 : errno;
    buffer_free(&walk.source);
    buffer_free(&walk.target);
    return error == 0 || fail_with(error);
}

bool files_copy_tree(const char *source, const char *target, Buffer *culprit)
{
    if (walk_tree(source, target, culprit, copy_entry))
        return true;
    if (errno != EINVAL || culprit->length > 0)
        return false;
    /* The copy met itself. All that is there was made just now. */
    Buffer ignored = {0};
    files_remove_directory(target, true, &ignored);
    buffer_free(&ignored);
    return fail_with(EINVAL);
}

bool files_remove_directory(const char *directory, bool is_recursive, Buffer *culprit)
{
    if (rmdir(directory) == 0)
        return true;
    int error = errno == ENOTEMPTY ? EEXIST : errno;
    struct stat status;
    if (error != EEXIST || !is_recursive || stat(directory, &status) != 0) {
        buffer_add_string(culprit, directory);
        return fail_with(error);
    }
    chmod(directory, status.st_mode | S_IRWXU);
    if (walk_tree(directory, "", culprit, remove_entry))
        return true;
    error = errno;
    chmod(directory, status.st_mode);
    return fail_with(error == ENOTEMPTY ? EEXIST : error);
}

bool files_rename(const char *source, const char *target)
{
    if (rename(source, target) == 0)
        return true;
    return fail_with(errno == ENOTEMPTY ? EEXIST : strcmp(source, "/") == 0 ? EINVAL : errno);
}

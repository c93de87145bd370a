#include "io/file/users.h"

#include <errno.h>
#include <grp.h>
#include <pwd.h>

#include "io/file/native.h"
#include "value/number.h"

typedef struct Owner {
    id_t id;
    const char *name, *home; /* in `space`; `name` is NULL if there is no such owner */
    Buffer space;
} Owner;

static int query_user(const char *name, Owner *owner)
{
    struct passwd entry, *found = NULL;
    char *space = owner->space.bytes;
    size_t size = owner->space.capacity;
    int error = name ? getpwnam_r(name, &entry, space, size, &found)
                     : getpwuid_r(owner->id, &entry, space, size, &found);
    if (found)
        *owner = (Owner){entry.pw_uid, entry.pw_name, entry.pw_dir, owner->space};
    return error;
}

static int query_group(const char *name, Owner *owner)
{
    struct group entry, *found = NULL;
    char *space = owner->space.bytes;
    size_t size = owner->space.capacity;
    int error = name ? getgrnam_r(name, &entry, space, size, &found)
                     : getgrgid_r(owner->id, &entry, space, size, &found);
    if (found)
        *owner = (Owner){entry.gr_gid, entry.gr_name, NULL, owner->space};
    return error;
}

/* By name, or by the account's id if that is NULL. The caller frees the space. */
static bool look_up(OwnerKind kind, const Text *name, Owner *owner)
{
    if (name && (name->length > PATH_MAX || native_has_nul(*name)))
        return false;
    Buffer native = {0};
    if (name)
        native_encode(&native, *name);
    const char *key = name ? buffer_text(&native).bytes : NULL;
    for (size_t size = 1024; buffer_reserve(&owner->space, size); size *= 4)
        if ((kind == OWNER_USER ? query_user : query_group)(key, owner) != ERANGE)
            break;
    buffer_free(&native);
    return owner->name != NULL;
}

bool users_add_home(Text user, Buffer *home)
{
    Owner owner = {0};
    bool exists = look_up(OWNER_USER, &user, &owner);
    if (exists)
        native_decode(home, text_of(owner.home));
    buffer_free(&owner.space);
    return exists;
}

bool users_find(OwnerKind kind, Text name, id_t *id)
{
    Owner owner = {0};
    bool exists = look_up(kind, &name, &owner);
    *id = owner.id;
    buffer_free(&owner.space);
    return exists;
}

Tcl_Obj *users_name(OwnerKind kind, id_t id)
{
    Owner owner = {.id = id};
    Tcl_Obj *name = look_up(kind, NULL, &owner) ? native_to_obj(owner.name) : number_new_int(id);
    buffer_free(&owner.space);
    return name;
}

#include "io/account.h"

#include <errno.h>
#include <grp.h>
#include <pwd.h>

#include "io/native.h"
#include "value/number.h"

typedef struct Account {
    id_t id;
    const char *name, *home; /* in `space`; `name` is NULL if there is no such account */
    Buffer space;
} Account;

static int query_user(const char *name, Account *account)
{
    struct passwd entry, *found = NULL;
    char *space = account->space.bytes;
    size_t size = account->space.capacity;
    int error = name ? getpwnam_r(name, &entry, space, size, &found)
                     : getpwuid_r(account->id, &entry, space, size, &found);
    if (found)
        *account = (Account){entry.pw_uid, entry.pw_name, entry.pw_dir, account->space};
    return error;
}

static int query_group(const char *name, Account *account)
{
    struct group entry, *found = NULL;
    char *space = account->space.bytes;
    size_t size = account->space.capacity;
    int error = name ? getgrnam_r(name, &entry, space, size, &found)
                     : getgrgid_r(account->id, &entry, space, size, &found);
    if (found)
        *account = (Account){entry.gr_gid, entry.gr_name, NULL, account->space};
    return error;
}

/* By name, or by the account's id if that is NULL. The caller frees the space. */
static bool look_up(AccountKind kind, const Text *name, Account *account)
{
    if (name && (name->length > PATH_MAX || native_has_nul(*name)))
        return false;
    Buffer native = {0};
    if (name)
        native_encode(&native, *name);
    const char *key = name ? buffer_text(&native).bytes : NULL;
    for (size_t size = 1024; buffer_reserve(&account->space, size); size *= 4)
        if ((kind == ACCOUNT_USER ? query_user : query_group)(key, account) != ERANGE)
            break;
    buffer_free(&native);
    return account->name != NULL;
}

bool account_add_home(Text user, Buffer *home)
{
    Account account = {0};
    bool exists = look_up(ACCOUNT_USER, &user, &account);
    if (exists)
        native_decode(home, text_of(account.home));
    buffer_free(&account.space);
    return exists;
}

bool account_find(AccountKind kind, Text name, id_t *id)
{
    Account account = {0};
    bool exists = look_up(kind, &name, &account);
    *id = account.id;
    buffer_free(&account.space);
    return exists;
}

Tcl_Obj *account_name(AccountKind kind, id_t id)
{
    Account account = {.id = id};
    Tcl_Obj *name =
        look_up(kind, NULL, &account) ? native_to_obj(account.name) : number_new_int(id);
    buffer_free(&account.space);
    return name;
}

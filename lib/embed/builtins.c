#include "embed/builtins.h"

#include "commands/families.h"
#include "interp/command.h"

typedef struct Family {
    const Builtin *rows;
    const char *home;
} Family;

#define X(name, namespace) {name##_commands, namespace},
static const Family families[] = {FAMILIES(X)};
#undef X

static bool is_wanted(const Text *wanted, Text name)
{
    return !wanted || text_equal(*wanted, name);
}

static void wake_commands(Namespace *ns, const Builtin *rows, const Text *wanted)
{
    for (const Builtin *row = rows; row->name; row++)
        if ((!wanted || (wanted->length > 0 && wanted->bytes[0] == row->name[0] &&
                         text_is(*wanted, row->name))) &&
            namespace_claim(ns, MEMBER_COMMAND, text_of(row->name)))
            command_new_builtin(ns, row);
}

/* Wakes the child of `ns` that lies on the way to `home`, if one does. */
static void wake_child(Namespace *ns, const char *home, const Text *wanted)
{
    size_t length = namespace_is_global(ns) ? 0 : strlen(ns->public.fullName);
    if (strncmp(home, ns->public.fullName, length) != 0 || strncmp(home + length, "::", 2) != 0)
        return;
    Text name = {home + length + 2, strcspn(home + length + 2, ":")};
    if (name.length > 0 && is_wanted(wanted, name) && namespace_claim(ns, MEMBER_CHILD, name))
        namespace_new(ns->interp, ns, name)->seed = &builtins_seed;
}

static void wake(Namespace *ns, MemberKind kind, const Text *wanted)
{
    for (const Family *family = families; family < families + COUNT_OF(families); family++) {
        if (!family->rows)
            continue;
        if (kind == MEMBER_CHILD)
            wake_child(ns, family->home, wanted);
        else if (kind == MEMBER_COMMAND && strcmp(family->home, ns->public.fullName) == 0)
            wake_commands(ns, family->rows, wanted);
    }
}

const Seed builtins_seed = {wake};

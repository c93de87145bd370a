#include "snapshot/survey.h"

#include "interp/var_trace.h"

bool survey_namespaces(Tcl_Interp *interp, bool (*visit)(Namespace *ns, void *data), void *data)
{
    return survey_below(interp->global, visit, data);
}

bool survey_below(Namespace *ns, bool (*visit)(Namespace *ns, void *data), void *data)
{
    Namespace **pending = NULL;
    size_t count = 0;
    for (; ns && !interrupt_is_due() && visit(ns, data); ns = count > 0 ? pending[--count] : NULL) {
        Tcl_HashTable *children = &ns->members[MEMBER_CHILD];
        Namespace **grown = memory_try_grow(pending, (count + (size_t)children->numEntries + 1) *
                                                         sizeof(Namespace *));
        if (!grown)
            break;
        pending = grown;
        Tcl_HashSearch search;
        HASH_FOR_EACH(entry, children, &search)
            pending[count++] = entry->clientData;
    }
    memory_free(pending);
    return !ns && !interrupt_spoiled();
}

bool survey_is_named(const Namespace *ns)
{
    while (ns->state == NAMESPACE_LIVE && namespace_parent(ns))
        ns = namespace_parent(ns);
    return ns->state == NAMESPACE_LIVE && namespace_is_global(ns);
}

bool survey_has_host_trace(const Var *var)
{
    for (const VarTrace *trace = var->traces; trace; trace = trace->next)
        if (trace->proc && !trace->script)
            return true;
    return false;
}

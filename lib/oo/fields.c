#include "oo/fields.h"

#include "value/dict.h"

/* Further variables are looked up in the namespace each time. */
enum { FIELD_LIMIT = 64, FIELD_STEP = 4 };

static Var *declare(Object *object, Text name)
{
    Var *var = var_in_namespace(object->ns, name, true);
    if (var)
        var->flags |= VAR_DECLARED;
    return var;
}

Var *fields_resolve(Object *object, const Method *method, Text name)
{
    const Tcl_Obj *set = method->declarer->variable_set;
    Tcl_Obj *stored = set ? dict_find_text(dict_of(set), name) : NULL;
    return stored ? declare(object, obj_text(stored)) : NULL;
}

Tcl_Obj *fields_stored_name(const Definitions *declarer, Tcl_Obj *name)
{
    const Tcl_Obj *set = declarer->variable_set;
    Tcl_Obj *stored = set ? dict_find(dict_of(set), name) : NULL;
    return stored && !obj_equal(stored, name) ? stored : name;
}

FieldLinks *fields_find_links(Method *method, const Layout *layout)
{
    const Definitions *declarer = method->declarer;
    const Dict *declared = dict_of(declarer->variable_set);
    size_t most = size_min(layout->count, declared->count);
    FieldLinks *links = memory_try_alloc(sizeof *links + most * sizeof(FieldLink));
    if (!links)
        return NULL;
    *links = (FieldLinks){layout->stamp, declarer->variables_stamp, 0};
    for (uint32_t i = method->proc->count; i < layout->count && links->count < most; i++)
        if (dict_find(declared, layout->names[i]))
            links->items[links->count++] =
                (FieldLink){.name = fields_stored_name(declarer, layout->names[i]), .local = i};
    memory_free(method->links);
    return method->links = links;
}

static void add_field(Object *object, Tcl_Obj *name, Var *var)
{
    size_t count = object->field_count;
    if (count % FIELD_STEP == 0) {
        Field *fields = memory_alloc((count + FIELD_STEP) * sizeof *fields);
        if (count > 0)
            memcpy(fields, object->fields, count * sizeof *fields);
        memory_free(object->fields);
        object->fields = fields;
    }
    var->holders++;
    object->fields[object->field_count++] = (Field){obj_hold(name), var};
}

Var *fields_find(Object *object, FieldLink *link)
{
    Tcl_Obj *name = link->name;
    for (link->field = 0; link->field < object->field_count; link->field++)
        if (object->fields[link->field].name == name)
            return object->fields[link->field].var;
    Var *var = declare(object, obj_text(name));
    if (var && object->field_count < FIELD_LIMIT)
        add_field(object, name, var);
    return var;
}

void fields_release(Object *object)
{
    for (size_t i = 0; i < object->field_count; i++) {
        obj_release(object->fields[i].name);
        var_release(object->world->interp, object->fields[i].var);
    }
    memory_free(object->fields);
    object->fields = NULL;
    object->field_count = 0;
}

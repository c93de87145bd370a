/*
 * Declared variables. A method remembers which of its locals are declared, and an object keeps the
 * variables that its methods have used in a row. Instances of a class tend to fill that row in the
 * same order, so a call usually binds each local without looking at a name.
 */
#include "commands/oo/model.h"
#include "value/dict.h"

/* Further variables are looked up in the namespace each time. */
enum { FIELD_LIMIT = 64, FIELD_STEP = 4 };

typedef struct Binding {
    uint32_t local;
    uint32_t field; /* where the last object had it */
} Binding;

typedef struct Bindings {
    uint64_t layout_stamp, variables_stamp;
    size_t count;
    Binding items[];
} Bindings;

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
    return set && dict_find_text(dict_of(set), name) ? declare(object, name) : NULL;
}

static Bindings *find_bindings(Method *method, const Layout *layout)
{
    const Definitions *declarer = method->declarer;
    const Dict *declared = dict_of(declarer->variable_set);
    size_t most = size_min(layout->count, declared->count);
    Bindings *bindings = memory_try_alloc(sizeof *bindings + most * sizeof(Binding));
    if (!bindings)
        return NULL;
    *bindings = (Bindings){layout->stamp, declarer->variables_stamp, 0};
    for (uint32_t i = method->proc->count; i < layout->count && bindings->count < most; i++)
        if (dict_find(declared, layout->names[i]))
            bindings->items[bindings->count++] = (Binding){.local = i};
    memory_free(method->bindings);
    return method->bindings = bindings;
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

static NOINLINE Var *find_field(Object *object, Binding *binding, Tcl_Obj *name)
{
    for (binding->field = 0; binding->field < object->field_count; binding->field++)
        if (object->fields[binding->field].name == name)
            return object->fields[binding->field].var;
    Var *var = declare(object, obj_text(name));
    if (var && object->field_count < FIELD_LIMIT)
        add_field(object, name, var);
    return var;
}

void fields_bind(Object *object, Method *method, Frame *frame)
{
    const Layout *layout = frame->layout;
    Bindings *bindings = method->bindings;
    if (unlikely(!bindings || bindings->layout_stamp != layout->stamp ||
                 bindings->variables_stamp != method->declarer->variables_stamp) &&
        !(bindings = find_bindings(method, layout)))
        return;
    for (Binding *binding = bindings->items; binding < bindings->items + bindings->count;
         binding++) {
        Tcl_Obj *name = layout->names[binding->local];
        Var *var = likely(binding->field < object->field_count &&
                          object->fields[binding->field].name == name)
                       ? object->fields[binding->field].var
                       : find_field(object, binding, name);
        if (unlikely(!var))
            return;
        var->holders++;
        frame->locals[binding->local] = (Cell){.var = var, .tag = CELL_LINK};
    }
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

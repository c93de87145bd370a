/*
 * Declared variables. A method remembers which of its locals are declared, and an object keeps the
 * variables that its methods have used in a row. Instances of a class tend to fill that row in the
 * same order, so a call usually binds each local without looking at a name.
 */
#ifndef HEDDLE_OO_FIELDS_H
#define HEDDLE_OO_FIELDS_H

#include "oo/model.h"

typedef struct Binding {
    Tcl_Obj *name; /* the layout's */
    uint32_t local;
    uint32_t field; /* where the last object had it */
} Binding;

typedef struct Bindings {
    uint64_t layout_stamp, variables_stamp;
    size_t count;
    Binding items[];
} Bindings;

/* These two return NULL if the command is spoiled. */
Bindings *fields_find_bindings(Method *method, const Layout *layout);
Var *fields_find(Object *object, Binding *binding);

/* Links the locals of a method's new frame to the object's variables. Its declarer has some. */
ALWAYS_INLINE void fields_bind(Object *object, Method *method, Frame *frame)
{
    Bindings *bindings = method->bindings;
    if (unlikely(!bindings || bindings->layout_stamp != frame->layout->stamp ||
                 bindings->variables_stamp != method->declarer->variables_stamp) &&
        !(bindings = fields_find_bindings(method, frame->layout)))
        return;
    for (Binding *binding = bindings->items, *end = binding + bindings->count; binding < end;
         binding++) {
        Var *var;
        if (likely(binding->field < object->field_count &&
                   object->fields[binding->field].name == binding->name))
            var = object->fields[binding->field].var;
        else if (!(var = fields_find(object, binding)))
            return;
        var->holders++;
        frame->locals[binding->local].var = var;
        frame->locals[binding->local].tag = CELL_LINK;
    }
}

/* The variable that a name stands for in a method, or NULL. */
Var *fields_resolve(Object *object, const Method *method, Text name);

void fields_release(Object *object);

#endif

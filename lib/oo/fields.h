/*
 * Declared variables. A method remembers which of its locals are declared, and an object keeps the
 * variables that its methods have used in a row. Instances of a class tend to fill that row in the
 * same order, so a call usually binds each local without looking at a name.
 */
#ifndef HEDDLE_OO_FIELDS_H
#define HEDDLE_OO_FIELDS_H

#include "oo/model.h"

typedef struct FieldLink {
    Tcl_Obj *name; /* the layout's, or that of a private variable in its declarer's set */
    uint32_t local;
    uint32_t field; /* where the last object had it */
} FieldLink;

typedef struct FieldLinks {
    uint64_t layout_stamp, variables_stamp;
    size_t count;
    FieldLink items[];
} FieldLinks;

/* These two return NULL if the command is spoiled. */
FieldLinks *fields_find_links(Method *method, const Layout *layout);
Var *fields_find(Object *object, FieldLink *link);

/* Links the locals of a method's new frame to the object's variables. Its declarer has some. */
ALWAYS_INLINE void fields_bind(Object *object, Method *method, Frame *frame)
{
    FieldLinks *links = method->links;
    if (unlikely(!links || links->layout_stamp != frame->layout->stamp ||
                 links->variables_stamp != method->declarer->variables_stamp)) {
        links = fields_find_links(method, frame->layout);
        if (!links)
            return;
    }
    for (FieldLink *link = links->items, *end = link + links->count; link < end; link++) {
        Var *var;
        if (likely(link->field < object->field_count &&
                   object->fields[link->field].name == link->name)) {
            var = object->fields[link->field].var;
        } else {
            var = fields_find(object, link);
            if (!var)
                return;
        }
        var->holders++;
        frame->locals[link->local].var = var;
        frame->locals[link->local].tag = CELL_LINK;
    }
}

/* The variable that a name stands for in a method, or NULL. */
Var *fields_resolve(Object *object, const Method *method, Text name);

/* The name in an object's namespace of what the methods of a declarer call `name`. Borrowed. */
Tcl_Obj *fields_stored_name(const Definitions *declarer, Tcl_Obj *name);

void fields_release(Object *object);

#endif

#include "diagnose/flame_graph.h"

void flame_graph_draw(Buffer *svg, Text folded UNUSED)
{
    buffer_add_string(svg, "TODO");
}

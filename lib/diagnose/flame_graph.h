/* Flame graphs: a profile as one SVG file that a browser shows, zooms and searches by itself. */
#ifndef HEDDLE_DIAGNOSE_FLAME_GRAPH_H
#define HEDDLE_DIAGNOSE_FLAME_GRAPH_H

#include "base/buffer.h"

/* `folded` is as profile_stop gives it. Running short spoils the command. */
void flame_graph_draw(Buffer *svg, Text folded);

#endif

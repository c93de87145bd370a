/*
 * Flame graphs: a profile as one SVG file that a browser shows, zooms and searches by itself.
 *
 * Callers are above what they call, so that a deep graph still starts on the first screen. The file
 * is ASCII, and a character that XML forbids or that does not print is spelled as in Tcl (\x01). A
 * huge profile loses its narrowest boxes, and says so; their samples stay in their callers' widths.
 */
#ifndef HEDDLE_DIAGNOSE_FLAME_GRAPH_H
#define HEDDLE_DIAGNOSE_FLAME_GRAPH_H

#include "base/buffer.h"

/* `folded` is as profile_stop gives it, but in any order. Running short spoils the command. */
void flame_graph_draw(Buffer *svg, Text folded);

#endif

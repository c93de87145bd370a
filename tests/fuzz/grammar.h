/* Scripts made at random from the rules in reentry.txt, which is found by way of $srcdir. */
#ifndef HEDDLE_GRAMMAR_H
#define HEDDLE_GRAMMAR_H

#include <tcl.h>

/* Appends what a symbol stands for. The same seed gives the same text on every system. */
void grammar_expand(Tcl_DString *text, const char *symbol, unsigned seed);

#endif

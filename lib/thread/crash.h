/*
 * Crashes under heddle-check, which gets the stack of the thread that died. Only signals that the
 * program has left to their default action are taken, and it then dies of them as it would have.
 */
#ifndef HEDDLE_THREAD_CRASH_H
#define HEDDLE_THREAD_CRASH_H

/* Called once, if heddle-check is listening. */
void crash_watch(void);

/* Gives the calling thread a stack for the handler, since its own may be what has run out. */
void crash_prepare_thread(void);

#endif

/*
 * `tcl_precision` and the options of the standard channels belong to a thread, so no blueprint has
 * them. What the application's file changes of them is carried from the main thread to the workers.
 */
#ifndef HTTPD_THREAD_SETTINGS_H
#define HTTPD_THREAD_SETTINGS_H

/* It holds no Tcl value, so any thread may use it. */
typedef struct ThreadSettings ThreadSettings;

/* Those of the calling thread. */
ThreadSettings *thread_settings_read(void);

/* Puts the calling thread back as it was when these were read. They then hold just what had
 * changed. */
void thread_settings_take_changes(ThreadSettings *settings);

/* To the calling thread. */
void thread_settings_apply(const ThreadSettings *settings);

void thread_settings_free(ThreadSettings *settings);

#endif

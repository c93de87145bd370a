/*
 * The descriptor of a movable registry. It is a poll set of all that the event loop would wait for:
 * the file handlers, the mailbox's bell, and an alarm for the next deadline. The alarm is set when
 * a thread leaves, which takes a system call only if the deadline has changed.
 */
#ifndef HEDDLE_IO_EVENT_READINESS_H
#define HEDDLE_IO_EVENT_READINESS_H

/* Before a wait inside such a registry, which an alarm that has gone off would end at once. */
void readiness_stop_alarm(void);

#endif

/* Holding back SIGINT, SIGTERM and SIGHUP while a row is half written. */
#ifndef MC_TABLE_INTERRUPT_H
#define MC_TABLE_INTERRUPT_H

#include <stdbool.h>

/* Takes over those of the signals that would end the process. They still do so at once, except
 * between interrupt_hold() and interrupt_release(). */
void interrupt_install(void);

/* A signal now cuts short this thread's write() and waits, for a second or two at most, in case
 * the output is a pipe that nobody reads. */
void interrupt_hold(void);

bool interrupt_is_waiting(void);

/* Ends the process if a signal is waiting. */
void interrupt_release(void);

#endif

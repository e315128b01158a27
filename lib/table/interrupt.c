#include "table/interrupt.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

#include "base/memory.h"

enum { GRACE_SECONDS = 2 };

/* Signals belong to the whole process, and so must this. */
static atomic_int n_holding, waiting_signal;
static _Atomic(pthread_t) holder;

static void end_by_waiting_signal(int unused)
{
    (void)unused;
    signal(waiting_signal, SIG_DFL);
    raise(waiting_signal);
}

static void on_signal(int number)
{
    int saved_errno = errno;
    bool first = atomic_exchange(&waiting_signal, number) == 0;
    if (n_holding == 0) {
        end_by_waiting_signal(0);
    } else if (first) {
        signal(SIGALRM, end_by_waiting_signal);
        alarm(GRACE_SECONDS);
        pthread_kill(holder, number);
    }
    errno = saved_errno;
}

void interrupt_install(void)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        struct sigaction action;
        if (sigaction(signals[i], NULL, &action) == 0 && action.sa_handler == SIG_DFL)
            sigaction(signals[i], &(struct sigaction){.sa_handler = on_signal}, NULL);
    }
}

void interrupt_hold(void)
{
    holder = pthread_self();
    n_holding++;
}

bool interrupt_is_waiting(void)
{
    return waiting_signal != 0;
}

void interrupt_release(void)
{
    if (--n_holding == 0 && interrupt_is_waiting())
        end_by_waiting_signal(0);
}

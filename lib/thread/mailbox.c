#include "thread/mailbox.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/eventfd.h>
#endif

#include "thread/foreign_block.h"

void mailbox_alert(Mailbox *mailbox)
{
    int saved = errno;
    mailbox->is_alerted = true;
    if (mailbox->has_bell) {
        /* A write fails only when the bell is ringing already. */
        uint64_t one = 1;
        UNUSED ssize_t written = write(mailbox->bell[1], &one, sizeof one);
    }
    Tcl_AlertNotifierProc *alert_host = mailbox->alert_host;
    if (alert_host)
        alert_host(mailbox->host_notifier);
    errno = saved;
}

void mailbox_post(Mailbox *mailbox, Tcl_Event *event, Tcl_QueuePosition position)
{
    Letter *letter = (Letter *)Tcl_Alloc(sizeof *letter);
    *letter = (Letter){mailbox->letters, event, position, memory_is_block(event), NULL};
    letter->account = account_export(letter);
    if (letter->is_block)
        account_export(event);
    while (!atomic_compare_exchange_weak(&mailbox->letters, &letter->next, letter))
        continue;
}

Letter *mailbox_collect(Mailbox *mailbox)
{
    if (!mailbox->letters)
        return NULL;
    Letter *oldest = NULL;
    for (Letter *letter = atomic_exchange(&mailbox->letters, NULL), *next; letter; letter = next) {
        if (letter->is_block)
            account_import(letter->account, letter->event);
        account_import(letter->account, letter);
        next = letter->next;
        letter->next = oldest;
        oldest = letter;
    }
    return oldest;
}

/* Keeps clear of the standard descriptors, which a script may have closed in order to reopen. */
static int move_up(int fd)
{
    if (fd < 0 || fd > STDERR_FILENO)
        return fd;
    int moved = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close(fd);
    return moved;
}

int mailbox_bell(Mailbox *mailbox)
{
    if (mailbox->has_bell)
        return mailbox->bell[0];
#ifdef __linux__
    mailbox->bell[0] = mailbox->bell[1] = move_up(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
#else
    if (pipe2(mailbox->bell, O_CLOEXEC | O_NONBLOCK) != 0)
        return -1;
    mailbox->bell[0] = move_up(mailbox->bell[0]);
    mailbox->bell[1] = move_up(mailbox->bell[1]);
#endif
    mailbox->has_bell = mailbox->bell[0] >= 0;
    return mailbox->bell[0];
}

void mailbox_silence(Mailbox *mailbox)
{
    uint64_t rings[16];
    while (read(mailbox->bell[0], rings, sizeof rings) == sizeof rings)
        continue;
}

void mailbox_close(Mailbox *mailbox)
{
    for (Letter *letter = mailbox_collect(mailbox), *next; letter; letter = next) {
        next = letter->next;
        foreign_block_free_if_ours(letter->event);
        memory_free(letter);
    }
    if (!atomic_exchange(&mailbox->has_bell, false))
        return;
    close(mailbox->bell[0]);
    if (mailbox->bell[1] != mailbox->bell[0])
        close(mailbox->bell[1]);
}

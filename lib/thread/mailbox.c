#include "thread/mailbox.h"

#include <errno.h>

#include "thread/foreign_block.h"

void mailbox_alert(Mailbox *mailbox)
{
    int saved = errno;
    mailbox->is_alerted = true;
    if (mailbox->has_bell) {
        bell_ring(&mailbox->bell);
        mailbox->has_rung = true;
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

int mailbox_bell(Mailbox *mailbox)
{
    if (!mailbox->has_bell)
        mailbox->has_bell = bell_open(&mailbox->bell);
    return mailbox->has_bell ? mailbox->bell.heard : -1;
}

void mailbox_silence(Mailbox *mailbox)
{
    mailbox->has_rung = false;
    bell_silence(&mailbox->bell);
}

void mailbox_close(Mailbox *mailbox)
{
    for (Letter *letter = mailbox_collect(mailbox), *next; letter; letter = next) {
        next = letter->next;
        foreign_block_free_if_ours(letter->event);
        memory_free(letter);
    }
    if (atomic_exchange(&mailbox->has_bell, false))
        bell_close(&mailbox->bell);
}

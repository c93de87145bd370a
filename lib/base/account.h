/*
 * Accounts: who answers for memory that has left its thread, for a shared variable, a message or
 * the environment. Such memory is charged to the thread's *payer*, and refunded by whichever thread
 * frees it. So a limited producer is held to what it has outstanding, not to all that it ever sent.
 *
 * A charge goes to the outer accounts too. An account lasts until it is closed and all is refunded.
 * NULL stands for nobody's account, and may be passed wherever one is.
 */
#ifndef HEDDLE_BASE_ACCOUNT_H
#define HEDDLE_BASE_ACCOUNT_H

#include "base/state.h"

typedef struct Account {
    atomic_size_t balance; /* in bytes, and one for each holder */
    struct Account *outer; /* held */
} Account;

/* Held once. */
Account *account_open(Account *outer);

Account *account_hold(Account *account);
void account_release(Account *account);

static inline size_t account_balance(const Account *account)
{
    return account ? atomic_load_explicit(&account->balance, memory_order_relaxed) : 0;
}

bool account_is_within(const Account *account, const Account *outer);

/* Returns the payer, for the refund. `size` is not zero. */
Account *account_charge(size_t size);
void account_refund(Account *account, size_t size);

/* The same for a block of base/memory.h, which meanwhile counts against no thread. */
Account *account_export(const void *block);
void account_import(Account *account, const void *block);

#endif

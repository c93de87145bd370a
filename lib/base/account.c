#include "base/account.h"

#include "base/memory.h"

Account *account_open(Account *outer)
{
    Account *account = memory_alloc(sizeof *account);
    memory_disown(account);
    atomic_init(&account->balance, 1);
    account->outer = account_hold(outer);
    return account;
}

Account *account_hold(Account *account)
{
    if (account)
        atomic_fetch_add(&account->balance, 1);
    return account;
}

static void subtract(Account *account, size_t size)
{
    while (account && atomic_fetch_sub(&account->balance, size) == size) {
        Account *outer = account->outer;
        memory_adopt(account);
        memory_free(account);
        account = outer;
        size = 1;
    }
}

void account_release(Account *account)
{
    subtract(account, 1);
}

bool account_is_within(const Account *account, const Account *outer)
{
    while (account && account != outer)
        account = account->outer;
    return account == outer;
}

Account *account_charge(size_t size)
{
    for (Account *account = thread_state()->payer; account; account = account->outer)
        atomic_fetch_add(&account->balance, size);
    return thread_state()->payer;
}

void account_refund(Account *account, size_t size)
{
    for (Account *outer; account; account = outer) {
        outer = account->outer;
        subtract(account, size);
    }
}

Account *account_export(const void *block)
{
    return account_charge(memory_disown(block));
}

void account_import(Account *account, const void *block)
{
    account_refund(account, memory_adopt(block));
}

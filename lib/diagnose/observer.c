#include "diagnose/observer.h"

#include <stdlib.h>

#include "diagnose/profile.h"
#include "thread/process.h"

/* In microseconds: for a thread that is running to answer, and then for one that will not hold
 * still. */
enum { FIRST_WAIT = 2000, FURTHER_WAIT = 10000, FURTHER_TRIES = 20 };

/* One registry's stack, wanted by one observer. */
typedef struct Question {
    struct Question *next; /* among those that are open */
    uint64_t id;
    Tcl_ThreadId thread;
    const ThreadState *state;
    int64_t busy_since;
    int system_id;
    bool is_awaited, is_answered;
    Stack *answer, *peeked; /* NULL for a registry that is idle */
} Question;

/* Held to use the open questions and their answers. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Question *open_questions;

HOLD_ACROSS_FORK(lock)

Aside observer_step_aside(void)
{
    ThreadState *state = thread_state();
    return (Aside){poll_begin_respite(), state->interrupts.shortage, memory_used(),
                   state->heap.peak};
}

bool observer_step_back(Aside aside)
{
    ThreadState *state = thread_state();
    bool is_whole = !interrupt_spoiled();
    if (!is_whole)
        interrupt_lower(INTERRUPT_SPOILED);
    state->interrupts.shortage = aside.shortage;
    state->heap.taken += aside.used - memory_used();
    state->heap.peak = aside.peak;
    poll_end_respite(aside.respite);
    return is_whole;
}

/* Answering */

static void answer(Moment moment, Tcl_Obj *command)
{
    pthread_mutex_lock(&lock);
    for (Question *question = open_questions; question; question = question->next) {
        if (question->id != thread_state()->registry_id || question->is_answered)
            continue;
        stack_take(question->answer, moment, command, true);
        question->is_answered = true;
    }
    pthread_mutex_unlock(&lock);
}

void observer_attend(Moment moment, Tcl_Obj *command)
{
    ThreadState *state = thread_state();
    int error = errno;
    interrupt_lower(INTERRUPT_OBSERVED); /* before looking, so that no request can be missed */
    Aside aside = observer_step_aside();
    if (atomic_exchange(&state->is_asked, false))
        answer(moment, command);
    profile_attend(moment, command);
    observer_step_back(aside);
    errno = error;
}

/* Asking */

typedef struct Survey {
    Tcl_ThreadId only; /* or NULL */
    Question *questions;
    size_t count, capacity;
    bool has_failed;
} Survey;

static void add_question(Registry *registry, void *data)
{
    Survey *survey = data;
    if (survey->only && registry_thread_id(registry) != survey->only)
        return;
    if (survey->count == survey->capacity) {
        size_t capacity = 2 * survey->capacity + 8;
        Question *grown = realloc(survey->questions, capacity * sizeof *grown);
        survey->has_failed |= !grown;
        if (!grown)
            return;
        survey->questions = grown;
        survey->capacity = capacity;
    }
    const Registry *carrier = registry_carrier(registry);
    survey->questions[survey->count++] = (Question){.id = registry->id,
                                                    .thread = registry_thread_id(registry),
                                                    .state = registry->state,
                                                    .busy_since = registry->state->busy_since,
                                                    .system_id = carrier ? carrier->system_id : 0};
}

static void ask(Question *question)
{
    question->is_awaited = system_thread_is_runnable(question->system_id);
    pthread_mutex_lock(&lock);
    question->next = open_questions;
    open_questions = question;
    pthread_mutex_unlock(&lock);
    Registry *registry = registry_visit(question->id);
    if (registry) {
        registry->state->is_asked = true;
        atomic_fetch_or(&registry->state->interrupts.word, INTERRUPT_OBSERVED);
    }
    registry_end_visit();
}

static bool is_answered(const Question *question)
{
    pthread_mutex_lock(&lock);
    bool is_so = question->is_answered;
    pthread_mutex_unlock(&lock);
    return is_so;
}

/* Returns what is left of the time. */
static int await(const Question *question, int microseconds)
{
    enum { STEP = 100 };
    for (; microseconds > 0 && !is_answered(question); microseconds -= STEP)
        nanosleep(&(struct timespec){.tv_nsec = STEP * 1000L}, NULL);
    return microseconds;
}

static void withdraw(const Question *question)
{
    pthread_mutex_lock(&lock);
    Question **link = &open_questions;
    while (*link != question)
        link = &(*link)->next;
    *link = question->next;
    pthread_mutex_unlock(&lock);
}

/* A stack that changes under our eyes belongs to a thread that is going to answer. */
static void settle(Question *question)
{
    for (int tries = 0; tries < FURTHER_TRIES && !is_answered(question); tries++) {
        if (stack_peek(question->peeked, question->state, question->id))
            break;
        stack_clear(question->peeked);
        await(question, FURTHER_WAIT);
    }
    withdraw(question);
}

static bool is_own(const Question *question)
{
    return question->id == thread_state()->registry_id;
}

static void conduct(const Survey *survey)
{
    Question *first = survey->questions, *end = first + survey->count;
    for (Question *question = first; question < end; question++) {
        if (!question->busy_since)
            continue;
        question->answer = NEW(Stack);
        question->peeked = NEW(Stack);
        question->is_answered = is_own(question);
        if (is_own(question))
            stack_take(question->answer, MOMENT_COMMAND, NULL, true);
        else
            ask(question);
    }
    int time_left = FIRST_WAIT;
    for (const Question *question = first; question < end; question++)
        if (question->is_awaited)
            time_left = await(question, time_left);
    for (Question *question = first; question < end; question++)
        if (question->busy_since && !is_own(question))
            settle(question);
}

static void present(const Question *question, Heddle_StackProc *proc, void *data)
{
    ThreadName name = registry_name(question->id);
    if (name.has_ended)
        return;
    const Stack *stack = question->is_answered ? question->answer : question->peeked;
    int64_t elapsed = stack ? system_coarse_time() - question->busy_since : 0;
    proc(data, &(Heddle_Stack){.id = (Tcl_WideInt)question->id,
                               .thread = question->thread,
                               .name = name.name,
                               .milliseconds = elapsed / 1000,
                               .depth = stack ? stack->depth : 0,
                               .frames = stack ? stack->frames : NULL});
}

static void free_stack(Stack *stack)
{
    if (stack)
        stack_clear(stack);
    memory_free(stack);
}

static int compare_ages(const void *first, const void *second)
{
    const Question *a = first, *b = second;
    return (a->id > b->id) - (a->id < b->id);
}

int Heddle_VisitStacks(Tcl_ThreadId thread, Heddle_StackProc *proc, void *clientData)
{
    Survey survey = {.only = thread};
    registry_visit_all(add_question, &survey);
    if (survey.count == 0)
        return survey.has_failed ? TCL_ERROR : TCL_OK;
    qsort(survey.questions, survey.count, sizeof(Question), compare_ages);
    Aside aside = observer_step_aside();
    conduct(&survey);
    bool is_whole = observer_step_back(aside) && !survey.has_failed;
    for (size_t i = 0; is_whole && i < survey.count; i++)
        present(&survey.questions[i], proc, clientData);

    aside = observer_step_aside();
    for (size_t i = 0; i < survey.count; i++) {
        free_stack(survey.questions[i].answer);
        free_stack(survey.questions[i].peeked);
    }
    observer_step_back(aside);
    free(survey.questions);
    return is_whole ? TCL_OK : TCL_ERROR;
}

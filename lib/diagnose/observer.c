#include "diagnose/observer.h"

#include <stdlib.h>

#include "diagnose/profile.h"
#include "thread/process.h"

/* Times are in microseconds. */
enum {
    TIME_TO_ANSWER = 1000, /* of its own processor time, for a thread that is running */
    FIRST_WAIT = 200000,   /* for all such threads to get that much */
    FURTHER_WAIT = 10000,  /* for one that will not hold still */
    FURTHER_TRIES = 20,
    PAUSE = 100,
};

/* One registry's stack, wanted by one observer. */
typedef struct Question {
    struct Question *next; /* among those that are open */
    uint64_t id;
    Tcl_ThreadId thread;
    const ThreadState *state;
    int64_t busy_since;
    int64_t time_when_asked; /* the thread's processor time, or -1 if it was not running */
    bool is_answered;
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
    survey->questions[survey->count++] = (Question){.id = registry->id,
                                                    .thread = registry_thread_id(registry),
                                                    .state = registry->state,
                                                    .busy_since = registry->state->busy_since};
}

/* In microseconds; or -1 unless it is running, or waits only for a processor. */
static int64_t processor_time(const Question *question)
{
    Registry *registry = registry_visit(question->id);
    const Registry *carrier = registry ? registry_carrier(registry) : NULL;
    int64_t used = carrier ? system_thread_time(carrier->thread) : -1;
    int system_id = carrier ? carrier->system_id : 0;
    registry_end_visit();
    return used >= 0 && system_thread_is_runnable(system_id) ? used / 1000 : -1;
}

static void ask(Question *question)
{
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
    question->time_when_asked = processor_time(question);
}

static bool is_answered(const Question *question)
{
    pthread_mutex_lock(&lock);
    bool is_so = question->is_answered;
    pthread_mutex_unlock(&lock);
    return is_so;
}

static void pause_briefly(void)
{
    nanosleep(&(struct timespec){.tv_nsec = PAUSE * 1000L}, NULL);
}

/* Only the thread itself knows which line a loop has reached, so it gets its turn to say. */
static void await_turn(const Question *question, int64_t deadline)
{
    while (question->time_when_asked >= 0 && !is_answered(question) &&
           system_coarse_time() < deadline) {
        int64_t used = processor_time(question);
        if (used < 0 || used > question->time_when_asked + TIME_TO_ANSWER)
            return;
        pause_briefly();
    }
}

static void await_answer(const Question *question, int64_t deadline)
{
    while (!is_answered(question) && system_coarse_time() < deadline)
        pause_briefly();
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
        await_answer(question, system_coarse_time() + FURTHER_WAIT);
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
    int64_t deadline = system_coarse_time() + FIRST_WAIT;
    for (const Question *question = first; question < end; question++)
        if (question->busy_since && !is_own(question))
            await_turn(question, deadline);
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

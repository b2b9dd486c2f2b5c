/* A host's thread pool, with every habit that one may have. */
#ifndef POOL_H
#define POOL_H

#include "check.h"

typedef enum {
    PROMPT,      /* a thread for each task, at once */
    IN_TURN,     /* each task starts when the one before has ended */
    LATE,        /* nothing runs until the sort has returned */
    ON_THE_SPOT, /* submit runs the task itself */
    BLOCKING,    /* submit waits for a thread that runs the task */
    FULL,        /* it takes one task, and refuses the rest */
    HABITS
} habit;

typedef struct task {
    pss_work work;
    void *argument;
    struct task *before;
    pthread_t thread;
} task;

typedef struct {
    habit habit;
    size_t count;
    task tasks[64];
} pool;

static void *run_task(void *argument) {
    task *t = argument;
    if (t->before) pthread_join(t->before->thread, NULL);
    t->work(t->argument);
    return NULL;
}

static int submit(void *context, pss_work work, void *argument) {
    pool *p = context;
    if (p->count == (p->habit == FULL ? 1 : LENGTH(p->tasks))) return -1;
    task *t = &p->tasks[p->count];
    *t = (task){.work = work, .argument = argument};
    if (p->habit == IN_TURN && p->count > 0) t->before = t - 1;
    p->count++;
    if (p->habit == ON_THE_SPOT) run_task(t);
    else if (p->habit != LATE) t->thread = start_thread(run_task, t);
    if (p->habit == BLOCKING) pthread_join(t->thread, NULL);
    return 0;
}

/* Runs, or waits for, whatever is left. */
static void drain(pool *p) {
    for (size_t i = 0; i < p->count; i++) {
        if (p->habit == LATE) p->tasks[i].thread = start_thread(run_task, &p->tasks[i]);
        int joined = p->habit == ON_THE_SPOT || p->habit == BLOCKING ||
                     (p->habit == IN_TURN && i + 1 < p->count);
        if (!joined) pthread_join(p->tasks[i].thread, NULL);
    }
    p->count = 0;
}

#endif

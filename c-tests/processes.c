/* A host that forks, calls from many threads at once, or cancels a calling thread. */
#include "check.h"

#include <sys/wait.h>
#include <unistd.h>

static void *sort_often(void *seed) {
    input in = make_input(70000, (uintptr_t)seed);
    for (int threads = 0; threads < 5; threads++) {
        CHECK(pss_sort(in.strings, in.count, threads) == PSS_OK);
        check_sorted(&in, NULL);
    }
    free_input(&in);
    return NULL;
}

static void sort_in_child(void) {
    int status;
    if (fork() == 0) _exit(sort_often(NULL) != NULL);
    CHECK(wait(&status) > 0 && status == 0);
}

static int status_when_cancelled = -1;

static void *sort_while_cancelled(void *argument) {
    input *in = argument;
    pthread_cancel(pthread_self());
    status_when_cancelled = pss_sort(in->strings, in->count, 0);
    pthread_testcancel();
    return NULL;
}

int main(void) {
    sort_often(NULL);
    sort_in_child();

    pthread_t callers[12];
    for (uintptr_t i = 0; i < LENGTH(callers); i++)
        callers[i] = start_thread(sort_often, (void *)i);
    sort_in_child();
    for (size_t i = 0; i < LENGTH(callers); i++) pthread_join(callers[i], NULL);

    input in = make_input(100000, 13);
    void *result;
    pthread_join(start_thread(sort_while_cancelled, &in), &result);
    CHECK(result == PTHREAD_CANCELED && status_when_cancelled == PSS_OK);
    check_sorted(&in, NULL);
    free_input(&in);
    return 0;
}

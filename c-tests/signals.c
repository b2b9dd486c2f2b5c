/* No signal handler of the host runs on a worker, and the caller's mask is left as it was. */
#include "check.h"

#include <dlfcn.h>
#include <signal.h>
#include <sys/time.h>
#include <unistd.h>

static pid_t main_thread;
static volatile sig_atomic_t handled, handled_elsewhere;
static int workers;

static void handle(int signal) {
    (void)signal;
    handled = 1;
    if (gettid() != main_thread) handled_elsewhere = 1;
}

static void *(*worker_start)(void *);

/* Runs before the worker's first instruction. */
static void *check_mask(void *argument) {
    sigset_t mask;
    pthread_sigmask(SIG_BLOCK, NULL, &mask);
    const int blocked[] = {SIGPROF, SIGINT, SIGTERM, SIGALRM, SIGUSR1, SIGCHLD, SIGURG, SIGRTMIN};
    for (size_t i = 0; i < LENGTH(blocked); i++) CHECK(sigismember(&mask, blocked[i]));
    CHECK(!sigismember(&mask, SIGSEGV) && !sigismember(&mask, SIGBUS));
    return worker_start(argument);
}

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                   void *argument) {
    int (*real)(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
    *(void **)&real = dlsym(RTLD_NEXT, "pthread_create");
    if (workers++ == 0) worker_start = run;
    return real(thread, attributes, check_mask, argument);
}

int main(void) {
    main_thread = gettid();
    struct sigaction action = {.sa_handler = handle}, before[32], after;
    CHECK(sigaction(SIGPROF, &action, NULL) == 0);
    for (int signal = 1; signal < 32; signal++)
        CHECK(sigaction(signal, NULL, &before[signal]) == 0);
    CHECK(before[SIGSEGV].sa_handler == SIG_DFL && before[SIGBUS].sa_handler == SIG_DFL);
    sigset_t mask;
    sigemptyset(&mask);
    sigaddset(&mask, SIGUSR2);
    CHECK(pthread_sigmask(SIG_SETMASK, &mask, NULL) == 0);

    const struct itimerval often = {{0, 200}, {0, 200}}, never = {{0, 0}, {0, 0}};
    CHECK(setitimer(ITIMER_PROF, &often, NULL) == 0);
    input in = make_input(300000, 12);
    for (int round = 0; round < 10; round++) {
        CHECK(pss_sort(in.strings, in.count, 4) == PSS_OK);
        check_sorted(&in, NULL);
    }
    CHECK(setitimer(ITIMER_PROF, &never, NULL) == 0);
    CHECK(workers == 30 && handled && !handled_elsewhere);

    pthread_sigmask(SIG_BLOCK, NULL, &mask);
    for (int signal = 1; signal <= SIGRTMAX; signal++)
        CHECK((sigismember(&mask, signal) == 1) == (signal == SIGUSR2));
    for (int signal = 1; signal < 32; signal++)
        CHECK(sigaction(signal, NULL, &after) == 0 &&
              after.sa_handler == before[signal].sa_handler);
    free_input(&in);
    return 0;
}

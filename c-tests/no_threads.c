/* With no thread to be had, or only one, pss_sort still sorts. */
#include "check.h"

#include <dlfcn.h>
#include <errno.h>

static int attempts, allowed;

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                   void *argument) {
    int (*real)(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
    *(void **)&real = dlsym(RTLD_NEXT, "pthread_create");
    return attempts++ < allowed ? real(thread, attributes, run, argument) : EAGAIN;
}

int main(void) {
    input in = make_input(150000, 6);
    CHECK(pss_sort(in.strings, 1000, 8) == PSS_OK && attempts == 0);
    CHECK(pss_sort(in.strings, in.count, 1) == PSS_OK && attempts == 0);
    check_sorted(&in, NULL);
    for (allowed = 0; allowed <= 1; allowed++) {
        for (int algorithm = 0; algorithm < PSS_ALGORITHM_MKQS; algorithm++) {
            attempts = 0;
            pss_options options = {.size = sizeof options, .threads = 8, .algorithm = algorithm};
            CHECK(sort_and_check(&in, options).threads == 1 + allowed && attempts > allowed);
        }
        attempts = 0;
        CHECK(pss_sort(in.strings, in.count, 8) == PSS_OK);
        check_sorted(&in, NULL);
    }
    free_input(&in);
    return 0;
}

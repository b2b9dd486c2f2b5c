/* Progress and cancellation. */
#include "check.h"

typedef struct {
    pthread_t caller;
    long polls, cancel_at;
    double done;
} watcher;

static int watch(void *context, double done) {
    watcher *w = context;
    CHECK(pthread_equal(w->caller, pthread_self()));
    CHECK(w->done <= done && done <= 1);
    CHECK(w->polls <= w->cancel_at); /* It is not asked again once it has cancelled. */
    w->done = done;
    return w->polls++ == w->cancel_at;
}

static watcher sort_watched(input *in, size_t *lcp, pss_options options, long cancel_at) {
    watcher w = {.caller = pthread_self(), .cancel_at = cancel_at};
    options.progress = watch;
    options.progress_context = &w;
    int status = pss_sort_with(in->strings, in->count, lcp, &options);
    CHECK(status == (w.polls > cancel_at ? PSS_ERROR_CANCELLED : PSS_OK));
    if (status == PSS_OK) check_sorted(in, lcp);
    else check_same_items(in);
    return w;
}

static void cancel_at_any_point(void) {
    input in = make_input(80000, 8);
    size_t *lcp = allocate(in.count, sizeof *lcp);
    for (int algorithm = 0; algorithm <= LAST_ALGORITHM; algorithm++) {
        for (int threads = 1; threads <= 3; threads += 2) {
            pss_options options = {
                .size = sizeof options, .threads = threads, .algorithm = algorithm};
            watcher whole = sort_watched(&in, lcp, options, 1L << 30);
            CHECK(threads > 1 || (whole.polls > 20 && whole.done > 0.75));
            for (long at = 0; at < whole.polls; at += 1 + at / 4)
                sort_watched(&in, lcp, options, at);
        }
    }
    free(lcp);
    free_input(&in);
}

/* A few strings can be a long job, so polls must follow the bytes that are read. */
static void long_strings_are_polled_as_they_are_read(size_t count, int in_order) {
    const size_t length = 16 << 20;
    input in = make_input(count, 9);
    char *text = allocate(length + count, 1);
    memset(text, 'a', length + count);
    for (size_t i = 0; i < count; i++) in.original[i] = text + i;
    restore(&in);
    if (!in_order) in.strings[0] = text + count / 2, in.strings[count / 2] = text;
    pss_options options = {.size = sizeof options, .threads = 1};
    watcher w = {.caller = pthread_self(), .cancel_at = 1L << 30};
    options.progress = watch, options.progress_context = &w;
    CHECK(pss_sort_with(in.strings, count, NULL, &options) == PSS_OK);
    for (size_t i = 0; i < count; i++) CHECK(in.strings[i] == text + count - 1 - i);
    CHECK((size_t)w.polls >= (count - 1) * (length >> 23));
    free(text);
    free_input(&in);
}

int main(void) {
    cancel_at_any_point();
    for (size_t count = 2; count < 60; count *= 5)
        for (int in_order = 0; in_order <= 1; in_order++)
            long_strings_are_polled_as_they_are_read(count, in_order);
    return 0;
}

/* Drives pss-core built without std, on this program's memory and threads. */
#include "../check.h"

intptr_t bare_sort(char **strings, size_t count, void *memory, size_t size);

static struct {
    void (*work)(const void *);
    const void *argument;
    pthread_t threads[8];
    size_t count;
} crew;

static void *run(void *unused) {
    crew.work(crew.argument);
    return unused;
}

void host_start(size_t count, void (*work)(const void *), const void *argument) {
    crew.work = work;
    crew.argument = argument;
    for (crew.count = 0; crew.count < count && crew.count < LENGTH(crew.threads); crew.count++)
        crew.threads[crew.count] = start_thread(run, NULL);
}

void host_join(void) {
    while (crew.count > 0) pthread_join(crew.threads[--crew.count], NULL);
}

int main(void) {
    static char memory[8 << 20];
    input in = make_input(200000, 3);
    CHECK(bare_sort(in.strings, in.count, memory, sizeof memory) == 3);
    check_sorted(&in, NULL);
    CHECK(bare_sort(in.strings, in.count, memory, 0) == 1);
    check_sorted(&in, NULL);
    free_input(&in);
    return 0;
}

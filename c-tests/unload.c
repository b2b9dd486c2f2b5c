/* A thread loads the library, sorts, unloads it and ends. The argument is the library's path. */
#include "check.h"

#include <dlfcn.h>

static void *load_and_sort(void *path) {
    void *library = dlopen(path, RTLD_NOW);
    CHECK(library != NULL);
    int (*sort)(char **, size_t, int);
    *(void **)&sort = dlsym(library, "pss_sort");
    input in = make_input(100000, 14);
    CHECK(sort(in.strings, in.count, 0) == PSS_OK && sort(in.strings, in.count, 4) == PSS_OK);
    check_sorted(&in, NULL);
    free_input(&in);
    CHECK(dlclose(library) == 0);
    CHECK(dlopen(path, RTLD_NOW | RTLD_NOLOAD) == NULL); /* It is really gone. */
    return NULL;
}

int main(int count, char **arguments) {
    CHECK(count == 2);
    for (int round = 0; round < 5; round++)
        CHECK(pthread_join(start_thread(load_and_sort, arguments[1]), NULL) == 0);
    return 0;
}

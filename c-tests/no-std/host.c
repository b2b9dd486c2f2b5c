/* Drives pss-core built without std. */
#include "../check.h"

intptr_t bare_sort(char **strings, size_t count, void *memory, size_t size);

int main(void) {
    static char memory[4 << 20];
    input in = make_input(200000, 3);
    CHECK(bare_sort(in.strings, in.count, memory, sizeof memory) > 0);
    check_sorted(&in, NULL);
    CHECK(bare_sort(in.strings, in.count, memory, 0) == 0);
    check_sorted(&in, NULL);
    free_input(&in);
    return 0;
}

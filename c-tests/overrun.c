/* Lies about its keys, so that the library reads past them. A sanitizer that instruments the
 * library must end this program. The first bytes differ, so libc's memcmp is never called. */
#include "check.h"

int main(void) {
    pss_slice keys[20];
    for (size_t i = 0; i < LENGTH(keys); i++) {
        char *key = malloc(1);
        CHECK(key);
        *key = (char)('z' - i);
        keys[i] = (pss_slice){key, 8};
    }
    return pss_sort_slices(keys, LENGTH(keys), NULL, NULL);
}

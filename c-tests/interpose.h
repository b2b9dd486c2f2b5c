/* Replaces malloc and mmap for the whole process, to count their calls or make them fail. */
#ifndef INTERPOSE_H
#define INTERPOSE_H

#include "check.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);
void *__libc_memalign(size_t alignment, size_t size);

/* Requests are numbered from 0. Those from `first_failure` to `last_failure` fail. */
static long requests, first_failure = -1, last_failure = -1;

static int granted(void) {
    long number = __atomic_fetch_add(&requests, 1, __ATOMIC_RELAXED);
    if (number < first_failure || number > last_failure) return 1;
    errno = ENOMEM;
    return 0;
}

void *malloc(size_t size) { return granted() ? __libc_malloc(size) : NULL; }
void *calloc(size_t count, size_t size) { return granted() ? __libc_calloc(count, size) : NULL; }
void *realloc(void *memory, size_t size) { return granted() ? __libc_realloc(memory, size) : NULL; }

int posix_memalign(void **memory, size_t alignment, size_t size) {
    return granted() && (*memory = __libc_memalign(alignment, size)) ? 0 : ENOMEM;
}

void *mmap(void *at, size_t size, int access, int flags, int file, off_t offset) {
    return granted() ? (void *)syscall(SYS_mmap, at, size, access, flags, file, offset)
                     : MAP_FAILED;
}

#endif

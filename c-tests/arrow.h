/* Arrow arrays made by hand. Arrow's structs are defined after pss.h here. */
#ifndef ARROW_H
#define ARROW_H

#include "check.h"

struct ArrowSchema {
    const char *format, *name, *metadata;
    int64_t flags, n_children;
    struct ArrowSchema **children, *dictionary;
    void (*release)(struct ArrowSchema *);
    void *private_data;
};

struct ArrowArray {
    int64_t length, null_count, offset, n_buffers, n_children;
    const void **buffers;
    struct ArrowArray **children, *dictionary;
    void (*release)(struct ArrowArray *);
    void *private_data;
};

static inline void keep_schema(struct ArrowSchema *schema) { CHECK(!schema); }
static inline void keep_array(struct ArrowArray *array) { CHECK(!array); }

typedef struct {
    struct ArrowSchema schema;
    struct ArrowArray array;
} arrow;

#define BUFFERS(...) (const void *[]){__VA_ARGS__}, LENGTH(((const void *[]){__VA_ARGS__}))

static inline arrow make(const char *format, int64_t length, int64_t null_count,
                         const void **buffers, int64_t n_buffers) {
    return (arrow){{.format = format, .release = keep_schema},
                   {.length = length,
                    .null_count = null_count,
                    .n_buffers = n_buffers,
                    .buffers = buffers,
                    .release = keep_array}};
}

static inline arrow sliced(arrow a, int64_t offset, int64_t length) {
    a.array.offset = offset, a.array.length = length;
    return a;
}

static inline arrow encoded(arrow indices, arrow *values) {
    indices.schema.dictionary = &values->schema, indices.array.dictionary = &values->array;
    return indices;
}

#endif

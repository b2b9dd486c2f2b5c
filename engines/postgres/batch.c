#include "postgres.h"

#include <sys/mman.h>

#include "miscadmin.h"
#include "utils/memutils.h"

#include "batch.h"

/* Blocks double between these sizes. Larger ones spare calls, and leave more of the last one
 * unused. */
#define LEAST_BLOCK 4096
#define MOST_BLOCK (4 << 20)

/*
 * A large batch goes on in blocks of this size, with huge pages, which spare it most page faults
 * and misses of the TLB. malloc gives so large a block its own mapping, so the advice ends with the
 * block.
 */
#define HUGE_BLOCK (32 << 20)
#define HUGE_PAGE (2 << 20)

struct Block {
    Block *next;
    Size size;
};

void batch_init(Batch *batch, Size budget) {
    *batch = (Batch){.budget = budget};
    /* Such a context gives each block and array its own memory, with no rounding up. */
    batch->context =
        AllocSetContextCreate(CurrentMemoryContext, "pg_pss rows", ALLOCSET_SMALL_SIZES);
}

static bool may_take(const Batch *batch, Size bytes) {
    return batch->count == 0 || batch->held + bytes <= batch->budget;
}

static bool grow_keys(Batch *batch) {
    /* No more keys than there is room for rows like those so far. */
    Size fitting = batch->count ? batch->budget / Max(batch->held / batch->count, 1) : SIZE_MAX;
    Size capacity = Min(Max(2 * batch->capacity, 64), fitting);
    if (capacity <= batch->capacity) return false;
    Size more = (capacity - batch->capacity) * sizeof(pss_slice),
         size = capacity * sizeof(pss_slice);
    if (!may_take(batch, more)) return false;
    batch->keys = batch->keys ? repalloc_huge(batch->keys, size)
                              : MemoryContextAllocHuge(batch->context, size);
    batch->capacity = capacity;
    batch->held += more;
    return true;
}

/* Goes on to a block with room for `size` bytes. */
static bool next_block(Batch *batch, Size size) {
    Block **link = batch->current ? &batch->current->next : &batch->first;
    while (*link && (*link)->size < sizeof(Block) + size) link = &(*link)->next;
    if (!*link) {
        Size usual = Min(Min(batch->held, batch->budget / 32), MOST_BLOCK);
        if (usual == MOST_BLOCK && batch->budget / 4 >= HUGE_BLOCK && may_take(batch, HUGE_BLOCK))
            usual = HUGE_BLOCK;
        size = Max(sizeof(Block) + size, Max(usual, LEAST_BLOCK));
        if (!may_take(batch, size)) return false;
        *link = MemoryContextAllocHuge(batch->context, size);
#ifdef MADV_HUGEPAGE
        if (size >= HUGE_BLOCK)
            madvise((void *)TYPEALIGN(HUGE_PAGE, *link),
                    TYPEALIGN_DOWN(HUGE_PAGE, size - HUGE_PAGE), MADV_HUGEPAGE);
#endif
        **link = (Block){NULL, size};
        batch->held += size;
    }
    batch->current = *link;
    batch->free = (char *)(*link + 1);
    batch->end = (char *)*link + (*link)->size;
    return true;
}

Record *batch_add(Batch *batch, Size size, Size key_size) {
    if (batch->count == batch->capacity && !grow_keys(batch)) return NULL;
    if (size > (Size)(batch->end - batch->free) && !next_block(batch, size)) return NULL;
    Record *record = (Record *)batch->free;
    batch->free += size;
    batch->keys[batch->count++] = (pss_slice){record->key, key_size};
    return record;
}

/* Runs inside pss, on the backend's thread. It only reads flags, so no error can leave it. */
static int must_stop(void *context, double done) {
    bool is_ending = QueryCancelPending || ProcDiePending || ClientConnectionLost;
#if PG_VERSION_NUM >= 170000
    is_ending = is_ending || TransactionTimeoutPending;
#endif
    return InterruptPending && is_ending && INTERRUPTS_CAN_BE_PROCESSED();
}

Size batch_sort(Batch *batch, int threads, Size memory) {
    pss_options options = {
        .size = sizeof options, .threads = threads, .memory_limit = memory, .progress = must_stop};
    check_pss(pss_workspace_size(PSS_OPERATION_SORT_SLICES, batch->count, &options,
                                 &options.workspace_size));
    options.workspace = MemoryContextAllocHuge(batch->context, options.workspace_size);
    /* Ties then do not depend on the threads' timing. Keys below 4 GiB need no more workspace for
     * that. */
    options.flags = PSS_STABLE;
    int status;
    do {
        status = pss_sort_slices(batch->keys, batch->count, NULL, &options);
        /* pss has joined its threads. If the interrupt turns out to raise no error, it starts
         * again. */
        CHECK_FOR_INTERRUPTS();
    } while (status == PSS_ERROR_CANCELLED);
    check_pss(status);
    pfree(options.workspace);
    return options.workspace_size;
}

void batch_clear(Batch *batch) {
    /* A row that was larger than the budget must not keep its memory. */
    if (batch->held > batch->budget) batch_release(batch);
    batch->current = NULL;
    batch->free = batch->end = NULL;
    batch->count = 0;
}

void batch_release(Batch *batch) {
    MemoryContextReset(batch->context);
    *batch = (Batch){.context = batch->context, .budget = batch->budget};
}

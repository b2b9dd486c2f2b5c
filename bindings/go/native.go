package pss

/*
#cgo pkg-config: pss
#include <pss.h>

static int is_set(void *flag, double done) {
	(void)done;
	return __atomic_load_n((int32_t *)flag, __ATOMIC_RELAXED);
}

// Go pointers may not be passed inside a struct, so they join the options here.
static int argsort(const void *bytes, size_t size, const uint64_t *offsets, size_t count,
                   uint64_t *order, size_t *lcp, uint8_t *starts, int32_t *cancelled,
                   pss_options options) {
	options.size = sizeof options;
	options.group_starts = starts;
	options.progress = cancelled ? is_set : NULL;
	options.progress_context = cancelled;
	return pss_argsort(bytes, size, offsets, sizeof *offsets, NULL, count, order, lcp, &options);
}
*/
import "C"

import (
	"context"
	"errors"
	"math"
	"sync/atomic"
	"unsafe"
)

// Algorithm is a sorting method. All give the same order.
type Algorithm int32

// The algorithms, as in pss.h.
const (
	Auto       Algorithm = C.PSS_ALGORITHM_AUTO
	S5Unroll   Algorithm = C.PSS_ALGORITHM_S5_UNROLL
	S5Equal    Algorithm = C.PSS_ALGORITHM_S5_EQUAL
	MKQSCached Algorithm = C.PSS_ALGORITHM_MKQS_CACHED
	Radix8     Algorithm = C.PSS_ALGORITHM_RADIX8
	Radix16    Algorithm = C.PSS_ALGORITHM_RADIX16
	MKQS       Algorithm = C.PSS_ALGORITHM_MKQS
	Trie       Algorithm = C.PSS_ALGORITHM_TRIE
)

// Error is a PSS_ERROR_ code from the library.
type Error int

// The library's errors that options can cause.
const (
	ErrThreads          Error = C.PSS_ERROR_THREADS
	ErrUnknownAlgorithm Error = C.PSS_ERROR_UNKNOWN_ALGORITHM
)

func (e Error) Error() string {
	return "pss: " + C.GoString(C.pss_strerror(C.int(e)))
}

var (
	// ErrLength means that Options.LCP or Options.GroupStarts is not as long as the keys.
	ErrLength = errors.New("pss: an output is not as long as the keys")
	// ErrLimit means that Options.Limit or Options.MemoryLimit is negative.
	ErrLimit = errors.New("pss: a limit is negative")
)

func (o *Options) check(count int) error {
	switch {
	case o.Threads < 0:
		return ErrThreads
	case o.Limit < 0 || o.MemoryLimit < 0:
		return ErrLimit
	case o.LCP != nil && len(o.LCP) != count, o.GroupStarts != nil && len(o.GroupStarts) != count:
		return ErrLength
	}
	return nil
}

func (o *Options) native() C.pss_options {
	native := C.pss_options{
		threads:      C.int(min(o.threads(), math.MaxInt32)),
		algorithm:    C.int(o.Algorithm),
		limit:        C.size_t(o.Limit),
		memory_limit: C.size_t(o.MemoryLimit),
	}
	if o.Descending {
		native.flags |= C.PSS_DESCENDING
	}
	if o.IgnoreASCIICase {
		native.flags |= C.PSS_IGNORE_ASCII_CASE
	}
	return native
}

func first[T any](slice []T) unsafe.Pointer {
	return unsafe.Pointer(unsafe.SliceData(slice))
}

func (c column) argsort(ctx context.Context, options *Options) ([]uint64, error) {
	var cancelled *int32
	if ctx.Done() != nil {
		flag := new(int32)
		defer context.AfterFunc(ctx, func() { atomic.StoreInt32(flag, 1) })()
		cancelled = flag
	}
	order := make([]uint64, len(c.offsets)-1)
	status := C.argsort(first(c.bytes), C.size_t(len(c.bytes)), (*C.uint64_t)(first(c.offsets)),
		C.size_t(len(order)), (*C.uint64_t)(first(order)), (*C.size_t)(first(options.LCP)),
		(*C.uint8_t)(first(options.GroupStarts)), (*C.int32_t)(cancelled), options.native())
	switch status {
	case C.PSS_OK:
		return order, nil
	case C.PSS_ERROR_CANCELLED:
		return nil, ctx.Err()
	}
	return nil, Error(status)
}

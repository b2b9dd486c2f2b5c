// Package pss sorts strings and byte slices in parallel, with the pss library.
//
// The order is that of [slices.Sort] for strings, and of [bytes.Compare] for byte slices. The keys
// are copied into one buffer for the call, so a sort needs their size and about 40 bytes a key.
package pss

import (
	"bytes"
	"context"
	"slices"
)

// Key is what can be sorted.
type Key interface{ ~string | ~[]byte }

// Options say how to sort. The zero value, and nil, are the defaults.
type Options struct {
	// Threads is the most threads to use. The default is GOMAXPROCS.
	Threads int
	// Algorithm is the sorting method.
	Algorithm Algorithm
	// Descending puts the largest key first. Equal keys still keep their order.
	Descending bool
	// IgnoreASCIICase treats A to Z as a to z.
	IgnoreASCIICase bool
	// Limit, if not 0, asks only for so many results. The other keys follow them in any order.
	Limit int
	// MemoryLimit, if not 0, bounds the library's workspace in bytes, but not the copy of the keys.
	MemoryLimit int
	// LCP, if not nil, has an element for each key. It receives the length of the prefix that each
	// result shares with the one before it.
	LCP []int
	// GroupStarts, if not nil, has an element for each key. It receives whether each result differs
	// from the one before it.
	GroupStarts []bool
}

// Below this many keys, a call into C costs more than it saves.
const leastForC = 128

// Strings sorts keys with the default options.
func Strings(keys []string) error {
	if len(keys) < leastForC {
		slices.Sort(keys)
		return nil
	}
	return Sort(context.Background(), keys, nil)
}

// Bytes sorts keys with the default options. Equal keys may change places.
func Bytes(keys [][]byte) error {
	if len(keys) < leastForC {
		slices.SortFunc(keys, bytes.Compare)
		return nil
	}
	return Sort(context.Background(), keys, nil)
}

// Sort sorts keys stably. If it fails, they are untouched. If ctx ends first, the error is ctx.Err().
func Sort[K Key](ctx context.Context, keys []K, options *Options) error {
	order, err := argsort(ctx, keys, options)
	if err != nil {
		return err
	}
	unsorted := slices.Clone(keys)
	inStripes(len(keys), options.threads(), func(_, start, end int) {
		for i, row := range order[start:end] {
			keys[start+i] = unsorted[row]
		}
	})
	return nil
}

// Argsort returns the indices of keys in the order that [Sort] would put them in.
func Argsort[K Key](ctx context.Context, keys []K, options *Options) ([]int, error) {
	order, err := argsort(ctx, keys, options)
	if err != nil {
		return nil, err
	}
	indices := make([]int, len(order))
	for i, row := range order {
		indices[i] = int(row)
	}
	return indices, nil
}

func argsort[K Key](ctx context.Context, keys []K, options *Options) ([]uint64, error) {
	if options == nil {
		options = &Options{}
	}
	if err := options.check(len(keys)); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return newColumn(keys, options.threads()).argsort(ctx, options)
}

package pss

import (
	"runtime"
	"sync"
)

// A column holds keys one after another. It has no pointers inside, so C may be given it.
type column struct {
	bytes   []byte
	offsets []uint64
}

func newColumn[K Key](keys []K, threads int) column {
	starts := make([]int, stripes(len(keys), threads)+1)
	inStripes(len(keys), threads, func(stripe, start, end int) {
		size := 0
		for _, key := range keys[start:end] {
			size += len(key)
		}
		starts[stripe+1] = size
	})
	for i := 1; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	c := column{make([]byte, starts[len(starts)-1]), make([]uint64, len(keys)+1)}
	inStripes(len(keys), threads, func(stripe, start, end int) {
		at := starts[stripe]
		for i, key := range keys[start:end] {
			at += copy(c.bytes[at:], key)
			c.offsets[start+i+1] = uint64(at)
		}
	})
	return c
}

func (o *Options) threads() int {
	if o == nil || o.Threads == 0 {
		return runtime.GOMAXPROCS(0)
	}
	return o.Threads
}

// The fewest keys that repay a goroutine of their own.
const leastStripe = 1 << 14

func stripes(count, threads int) int {
	return max(1, min(threads, count/leastStripe))
}

// inStripes calls work at once on ranges that together cover count keys.
func inStripes(count, threads int, work func(stripe, start, end int)) {
	n := stripes(count, threads)
	var others sync.WaitGroup
	for i := 1; i < n; i++ {
		others.Add(1)
		go func() {
			defer others.Done()
			work(i, count/n*i+count%n, count/n*(i+1)+count%n)
		}()
	}
	work(0, 0, count/n+count%n)
	others.Wait()
}

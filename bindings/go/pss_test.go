package pss_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"pss"
)

func randomStrings(count int) []string {
	rng := rand.New(rand.NewSource(int64(count)))
	pieces := []string{"a", "b", "\x00", "\xff", "é", "a shared prefix"}
	keys := make([]string, count)
	for i := range keys {
		for range rng.Intn(9) {
			keys[i] += pieces[rng.Intn(len(pieces))]
		}
	}
	return keys
}

func TestOrderIsThatOfSlicesSort(t *testing.T) {
	for _, count := range []int{0, 1, 127, 128, 5000, 100_001} {
		keys := randomStrings(count)
		binary := make([][]byte, count)
		for i, key := range keys {
			binary[i] = []byte(key)
		}
		expected := slices.Clone(keys)
		slices.Sort(expected)
		if err := pss.Strings(keys); err != nil || !slices.Equal(keys, expected) {
			t.Errorf("%d strings: %v", count, err)
		}
		same := func(a []byte, b string) bool { return bytes.Equal(a, []byte(b)) }
		if err := pss.Bytes(binary); err != nil || !slices.EqualFunc(binary, expected, same) {
			t.Errorf("%d byte slices: %v", count, err)
		}
	}
}

func TestEveryAlgorithmAtOnceIsStable(t *testing.T) {
	keys := randomStrings(70_000)
	expected := make([]int, len(keys))
	for i := range expected {
		expected[i] = i
	}
	slices.SortStableFunc(expected, func(a, b int) int { return strings.Compare(keys[b], keys[a]) })
	var all sync.WaitGroup
	for algorithm := pss.Auto; algorithm <= pss.Trie; algorithm++ {
		all.Add(1)
		go func() {
			defer all.Done()
			options := &pss.Options{Algorithm: algorithm, Threads: 3, Descending: true}
			order, err := pss.Argsort(context.Background(), keys, options)
			if err != nil || !slices.Equal(order, expected) {
				t.Errorf("algorithm %d: %v", algorithm, err)
			}
			options.Limit, options.MemoryLimit = 10, 1
			order, err = pss.Argsort(context.Background(), keys, options)
			if err != nil || !slices.Equal(order[:10], expected[:10]) {
				t.Errorf("algorithm %d with limits: %v", algorithm, err)
			}
		}()
	}
	all.Wait()
}

func TestErrorsLeaveTheKeysUntouched(t *testing.T) {
	for expected, options := range map[error]*pss.Options{
		pss.ErrThreads:          {Threads: -1},
		pss.ErrUnknownAlgorithm: {Algorithm: 99},
		pss.ErrLimit:            {Limit: -1},
		pss.ErrLength:           {LCP: []int{0}},
	} {
		keys := []string{"b", "a"}
		if err := pss.Sort(context.Background(), keys, options); !errors.Is(err, expected) || keys[0] != "b" {
			t.Errorf("expected %v, got %v and %v", expected, err, keys)
		}
	}
	if !strings.Contains(pss.ErrThreads.Error(), "threads") {
		t.Error(pss.ErrThreads)
	}
}

// A context that ends just after it has first been asked whether it has.
type lateContext struct {
	context.Context
	cancel func()
}

func (c lateContext) Err() error {
	defer c.cancel()
	return c.Context.Err()
}

func TestCancellationDuringTheSort(t *testing.T) {
	original := randomStrings(200_000)
	// The sort may win the race with the goroutine that tells it, but not every time.
	for range 20 {
		ctx, cancel := context.WithCancel(context.Background())
		keys := slices.Clone(original)
		err := pss.Sort(lateContext{ctx, cancel}, keys, &pss.Options{Algorithm: pss.MKQS})
		if errors.Is(err, context.Canceled) && slices.Equal(keys, original) {
			return
		}
	}
	t.Error("no sort was cancelled")
}

// BenchmarkWords sorts the first lines of the file that PSS_WORDS names, in calls of each size.
func BenchmarkWords(b *testing.B) {
	text, err := os.ReadFile(os.Getenv("PSS_WORDS"))
	if err != nil {
		b.Skip("PSS_WORDS must name a file of lines: ", err)
	}
	words := strings.Split(string(text), "\n")
	words = slices.Clone(words[:min(len(words), 1_000_000)])
	sorters := []struct {
		name string
		sort func([]string) error
	}{{"pss", pss.Strings}, {"slices", func(keys []string) error { slices.Sort(keys); return nil }}}
	for _, size := range []int{8, 64, 128, 1000, len(words)} {
		for _, sorter := range sorters {
			b.Run(fmt.Sprintf("%d/%s", size, sorter.name), func(b *testing.B) {
				keys := make([]string, len(words))
				for range b.N {
					b.StopTimer()
					copy(keys, words)
					b.StartTimer()
					for start := 0; start < len(keys); start += size {
						if err := sorter.sort(keys[start:min(start+size, len(keys))]); err != nil {
							b.Fatal(err)
						}
					}
				}
			})
		}
	}
}

package pss;

import static java.lang.foreign.MemorySegment.NULL;
import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.function.Function;

/**
 * Merges sorted runs of records by a key of bytes. It holds a block of each run at a time, so the
 * runs may be larger than memory. Of equal keys, those from earlier runs come first.
 *
 * <p>It belongs to the thread that made it, which must close it.
 *
 * @param <T> the records
 */
public final class Merge<T> implements Iterator<T>, AutoCloseable {
  /** Records in a block, and results in a batch. More spare native calls, and take more memory. */
  private static final int BLOCK = 1024;

  /** A pss_slice and a pss_origin are each two longs. */
  private static final long PAIR = 2 * Long.BYTES;

  private record Block<T>(List<T> records, Arena keys) {}

  private final List<Iterator<T>> runs;
  private final Function<? super T, byte[]> key;
  private final List<Block<T>> blocks = new ArrayList<>();
  private final Arena arena = Arena.ofConfined();
  private final MemorySegment results = arena.allocate(PAIR * BLOCK, Long.BYTES);
  private final MemorySegment origins = arena.allocate(PAIR * BLOCK, Long.BYTES);
  private final MemorySegment count = arena.allocate(JAVA_LONG);
  private final MemorySegment stream;
  private long taken;

  /**
   * Starts a merge. Of the options, it honours descending order and the memory limit.
   *
   * @throws PssException for other options; and later, if a run is out of order
   */
  public Merge(List<? extends Iterator<T>> runs, Function<? super T, byte[]> key, Options options) {
    try {
      this.runs = List.copyOf(runs);
      this.key = key;
      if (options.values.progress != null) {
        throw new IllegalArgumentException("a merge takes no progress function");
      }
      MemorySegment how = Native.options(options.values, arena);
      MemorySegment made = arena.allocate(ADDRESS);
      long size = this.runs.size();
      Native.check(Native.call(() -> (int) Native.STREAM_CREATE.invokeExact(size, how, made)));
      stream = made.get(ADDRESS, 0);
    } catch (RuntimeException | Error e) {
      arena.close();
      throw e;
    }
  }

  @Override
  public boolean hasNext() {
    // Reading `count` also refuses another thread, and a merge that has been closed.
    while (taken == count.get(JAVA_LONG, 0)) {
      long hungry = Native.call(() -> (long) Native.STREAM_HUNGRY.invokeExact(stream));
      if (hungry == Native.STREAM_FINISHED) {
        return false;
      } else if (hungry == Native.STREAM_READY) {
        drain();
      } else {
        feed((int) hungry);
      }
    }
    return true;
  }

  @Override
  public T next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    int run = (int) origins.getAtIndex(JAVA_LONG, 2 * taken);
    return blocks.get(run).records().get((int) origins.getAtIndex(JAVA_LONG, 2 * taken++ + 1));
  }

  private void drain() {
    taken = 0;
    long room = BLOCK;
    Native.check(
        Native.call(
            () ->
                (int)
                    Native.STREAM_DRAIN.invokeExact(stream, results, NULL, origins, room, count)));
  }

  private void feed(int run) {
    List<T> records = new ArrayList<>();
    while (records.size() < BLOCK && runs.get(run).hasNext()) {
      records.add(runs.get(run).next());
    }
    Block<T> unused = new Block<>(records, Arena.ofConfined());
    try {
      MemorySegment block = encode(unused);
      Native.check(Native.call(() -> (int) Native.STREAM_FEED.invokeExact(stream, block)));
      if (run == blocks.size()) {
        blocks.add(null);
      }
      unused = blocks.set(run, unused);
    } finally {
      if (unused != null) {
        unused.keys().close();
      }
    }
  }

  /** Returns a pss_run. */
  private MemorySegment encode(Block<T> block) {
    byte[][] keys = block.records().stream().map(key).toArray(byte[][]::new);
    Column column = Encoding.BYTES.column(keys, block.keys(), Options.DEFAULT.threads(1));
    MemorySegment slices = block.keys().allocate(PAIR * keys.length, Long.BYTES);
    for (int i = 0; i < keys.length; i++) {
      long start = column.bytes().address() + column.offsets().getAtIndex(JAVA_LONG, i);
      slices.setAtIndex(JAVA_LONG, 2L * i, start);
      slices.setAtIndex(JAVA_LONG, 2L * i + 1, keys[i].length);
    }
    return block.keys().allocateFrom(JAVA_LONG, slices.address(), 0, keys.length);
  }

  @Override
  public void close() {
    if (arena.scope().isAlive()) {
      arena.close();
      Native.call(() -> Native.STREAM_DESTROY.invoke(stream));
      blocks.forEach(block -> block.keys().close());
    }
  }
}

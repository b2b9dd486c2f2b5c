package pss;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.List;
import java.util.ListIterator;
import java.util.function.Function;

/**
 * Sorts strings and byte arrays in parallel, with the pss library.
 *
 * <p>Strings come in the order of {@link String#compareTo}, and byte arrays in that of {@link
 * Arrays#compareUnsigned(byte[], byte[])}. Every sort is stable. Keys are copied off the heap for
 * the call, so the collector is never held up. If a method throws, its input is untouched: {@link
 * NullPointerException} for a null key, {@link java.util.concurrent.CancellationException} if
 * {@link Options#progress} stopped it, and otherwise {@link PssException}.
 */
public final class Pss {
  /** Below this many keys, a native call costs more than it saves. */
  private static final int LEAST_NATIVE = 128;

  private Pss() {}

  /** Sorts with the default options. */
  public static void sort(String[] keys) {
    if (keys.length < LEAST_NATIVE && !Arrays.asList(keys).contains(null)) {
      Arrays.sort(keys);
    } else {
      sort(keys, Options.DEFAULT);
    }
  }

  /** Sorts strings. */
  public static void sort(String[] keys, Options options) {
    permute(keys, argsort(keys, options));
  }

  /** Sorts with the default options. */
  public static void sort(byte[][] keys) {
    sort(keys, Options.DEFAULT);
  }

  /** Sorts byte arrays. */
  public static void sort(byte[][] keys, Options options) {
    permute(keys, argsort(keys, options));
  }

  /** Sorts with the default options. */
  public static void sort(List<String> keys) {
    sort(keys, Options.DEFAULT);
  }

  /** Sorts a list, which must support {@link ListIterator#set}. */
  public static void sort(List<String> keys, Options options) {
    String[] sorted = keys.toArray(String[]::new);
    sort(sorted, options);
    ListIterator<String> places = keys.listIterator();
    for (String key : sorted) {
      places.next();
      places.set(key);
    }
  }

  /** Returns the indices of the keys in their order. */
  public static int[] argsort(String[] keys, Options options) {
    return indices(arena -> Encoding.STRINGS.column(keys, arena, options), options);
  }

  /** Returns the indices of the keys in their order. */
  public static int[] argsort(byte[][] keys, Options options) {
    return indices(arena -> Encoding.BYTES.column(keys, arena, options), options);
  }

  /**
   * Sorts a column that is off the heap, with no copy.
   *
   * @param order a native segment of a {@code long} for each row, which receives the rows in order
   */
  public static void argsort(Column column, MemorySegment order, Options options) {
    Column.requireNative(order, Math.multiplyExact(column.rows(), Long.BYTES), "order");
    if (order.isReadOnly() || order.address() % Long.BYTES != 0) {
      throw new IllegalArgumentException("order must be writable, and aligned for longs");
    }
    Native.argsort(column, order, options);
  }

  private static int[] indices(Function<Arena, Column> encode, Options options) {
    // Closing a shared arena stops every thread for a moment, so it is used only where needed.
    try (Arena arena = options.threads() == 0 ? Arena.ofShared() : Arena.ofConfined()) {
      Column column = encode.apply(arena);
      MemorySegment order = arena.allocate(JAVA_LONG, column.rows());
      Native.argsort(column, order, options);
      int[] indices = new int[(int) column.rows()];
      Arrays.setAll(indices, i -> (int) order.getAtIndex(JAVA_LONG, i));
      return indices;
    }
  }

  private static <T> void permute(T[] keys, int[] order) {
    T[] unsorted = keys.clone();
    Arrays.setAll(keys, i -> unsorted[order[i]]);
  }
}

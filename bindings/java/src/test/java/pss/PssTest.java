package pss;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class PssTest {
  /** Both ends of each length of encoding, surrogates, and what comes after those. */
  private static final char[] CHARS = {
    0, 1, 'a', 0x7f, 0x80, 0x7ff, 0x800, 0xd7ff, 0xd83d, 0xde00, 0xe000, 0xffff
  };

  private static String[] strings(int count) {
    Random random = new Random(count);
    String[] strings = new String[count];
    for (int i = 0; i < count; i++) {
      StringBuilder text = new StringBuilder();
      random.ints(random.nextInt(7), 0, CHARS.length).forEach(c -> text.append(CHARS[c]));
      strings[i] = text.toString();
    }
    return strings;
  }

  private static byte[][] bytes(int count) {
    return Arrays.stream(strings(count)).map(key -> key.getBytes(UTF_8)).toArray(byte[][]::new);
  }

  private static void assertSameObjects(Object[] expected, Object[] actual) {
    assertEquals(expected.length, actual.length);
    IntStream.range(0, expected.length).forEach(i -> assertSame(expected[i], actual[i]));
  }

  @Test
  void ordersAsJavaDoesAndStably() {
    for (int count : new int[] {0, 1, 127, 128, 5000, 100_001}) {
      String[] strings = strings(count);
      final List<String> list = new LinkedList<>(Arrays.asList(strings));
      String[] expected = strings.clone();
      Arrays.sort(expected);
      Pss.sort(strings);
      assertSameObjects(expected, strings);
      Pss.sort(list);
      assertSameObjects(expected, list.toArray());

      byte[][] bytes = bytes(count);
      byte[][] expectedBytes = bytes.clone();
      Arrays.sort(expectedBytes, Arrays::compareUnsigned);
      Pss.sort(bytes);
      assertSameObjects(expectedBytes, bytes);
    }
  }

  @Test
  void honoursOptions() {
    String[] keys = strings(50_000);
    Comparator<Integer> descending = Comparator.comparing(i -> keys[i], Comparator.reverseOrder());
    int[] expected =
        IntStream.range(0, keys.length).boxed().sorted(descending).mapToInt(i -> i).toArray();
    for (Options.Algorithm algorithm : Options.Algorithm.values()) {
      Options options = Options.DEFAULT.algorithm(algorithm).threads(3).descending();
      assertArrayEquals(expected, Pss.argsort(keys, options));
      int[] first = Pss.argsort(keys, options.limit(9).memoryLimit(1));
      assertArrayEquals(Arrays.copyOf(expected, 9), Arrays.copyOf(first, 9));
      assertFalse(Arrays.equals(expected, first));
    }
    String[] mixed = {"b", "A", "a", "B"};
    assertArrayEquals(
        new int[] {1, 2, 0, 3}, Pss.argsort(mixed, Options.DEFAULT.ignoreAsciiCase()));
  }

  @Test
  void sortsColumnsOffTheHeap() {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment bytes = arena.allocateFrom("pearfig");
      MemorySegment offsets = arena.allocateFrom(JAVA_INT, 0, 4, 4, 7);
      MemorySegment order = arena.allocate(JAVA_LONG, 3);
      Column column = new Column(bytes, offsets, 4, arena.allocateFrom(JAVA_BYTE, (byte) 5), 3);
      Pss.argsort(column, order, Options.DEFAULT);
      assertArrayEquals(new long[] {2, 0, 1}, order.toArray(JAVA_LONG));
      Pss.argsort(column, order, Options.DEFAULT.nullsFirst());
      assertArrayEquals(new long[] {1, 2, 0}, order.toArray(JAVA_LONG));

      Column cut = new Column(bytes.asSlice(0, 5), offsets, 4, 3);
      Exception past =
          assertThrows(PssException.class, () -> Pss.argsort(cut, order, Options.DEFAULT));
      assertTrue(past.getMessage().contains("past the end"));
      assertThrows(IllegalArgumentException.class, () -> new Column(bytes, offsets, 4, 4));
      assertThrows(
          IllegalArgumentException.class,
          () -> Pss.argsort(column, order.asSlice(8), Options.DEFAULT));
    }
  }

  @Test
  void failuresLeaveTheInputUntouched() {
    String[] keys = strings(100_000);
    final String[] before = keys.clone();
    Options cancelling = Options.DEFAULT.progress(done -> false);
    assertThrows(CancellationException.class, () -> Pss.sort(keys, cancelling));
    Options throwing = Options.DEFAULT.progress(done -> Integer.parseInt("x") > 0);
    assertThrows(NumberFormatException.class, () -> Pss.sort(keys, throwing));
    assertSameObjects(before, keys);
    assertThrows(NullPointerException.class, () -> Pss.sort(new String[] {null}));
    assertThrows(IllegalArgumentException.class, () -> Options.DEFAULT.threads(-1));
  }

  private static long collections() {
    List<GarbageCollectorMXBean> collectors = ManagementFactory.getGarbageCollectorMXBeans();
    return collectors.stream().mapToLong(GarbageCollectorMXBean::getCollectionCount).sum();
  }

  @Test
  void theCollectorRunsInTheMiddleOfSorting() {
    long before = collections();
    Options collecting =
        Options.DEFAULT.progress(done -> CompletableFuture.runAsync(System::gc).join() != null);
    assertThrows(CancellationException.class, () -> Pss.sort(strings(100_000), collecting));
    assertTrue(collections() > before);
  }

  @Test
  void mergesRunsStably() {
    List<byte[]> all = new ArrayList<>(Arrays.asList(bytes(9000)));
    List<List<byte[]>> runs =
        List.of(all.subList(0, 5000), List.of(), all.subList(5000, 5001), all.subList(5001, 9000));
    List<List<byte[]>> sorted =
        runs.stream().map(run -> run.stream().sorted(Arrays::compareUnsigned).toList()).toList();
    List<byte[]> merged = new ArrayList<>();
    try (Merge<byte[]> merge =
        new Merge<>(sorted.stream().map(List::iterator).toList(), key -> key, Options.DEFAULT)) {
      merge.forEachRemaining(merged::add);
    }
    try (Merge<byte[]> merge = new Merge<>(List.of(all.iterator()), key -> key, Options.DEFAULT)) {
      assertThrows(PssException.class, () -> merge.forEachRemaining(key -> {}));
    }
    all.sort(Arrays::compareUnsigned);
    assertSameObjects(all.toArray(), merged.toArray());
  }
}

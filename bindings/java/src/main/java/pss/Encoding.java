package pss;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/** Copies keys off the heap, as bytes that order as the keys do. */
abstract class Encoding<K> {
  /** The keys in one task of the common pool. */
  private static final int CHUNK = 1 << 14;

  static final Encoding<byte[]> BYTES =
      new Encoding<>() {
        @Override
        long size(byte[] key) {
          return key.length;
        }

        @Override
        long write(byte[] key, MemorySegment out, long at) {
          MemorySegment.copy(key, 0, out, JAVA_BYTE, at, key.length);
          return at + key.length;
        }
      };

  /**
   * Each char on its own, in the one to three bytes that UTF-8 has for that number. Real UTF-8
   * would put supplementary characters after U+FFFF, and has no place for a lone surrogate.
   */
  static final Encoding<String> STRINGS =
      new Encoding<>() {
        @Override
        long size(String key) {
          long size = key.length();
          for (int i = 0; i < key.length(); i++) {
            char c = key.charAt(i);
            size += ((0x7f - c) >>> 31) + ((0x7ff - c) >>> 31);
          }
          return size;
        }

        @Override
        long write(String key, MemorySegment out, long at) {
          for (int i = 0; i < key.length(); i++) {
            char c = key.charAt(i);
            if (c < 0x80) {
              out.set(JAVA_BYTE, at++, (byte) c);
              continue;
            }
            if (c < 0x800) {
              out.set(JAVA_BYTE, at++, (byte) (0xc0 | c >> 6));
            } else {
              out.set(JAVA_BYTE, at++, (byte) (0xe0 | c >> 12));
              out.set(JAVA_BYTE, at++, (byte) (0x80 | c >> 6 & 0x3f));
            }
            out.set(JAVA_BYTE, at++, (byte) (0x80 | c & 0x3f));
          }
          return at;
        }
      };

  abstract long size(K key);

  /** Returns where the key ends. */
  abstract long write(K key, MemorySegment out, long at);

  /** Uses the common pool if the options allow all CPUs; the arena must then be shared. */
  final Column column(K[] keys, Arena arena, Options options) {
    int chunks = Math.ceilDiv(keys.length, CHUNK);
    long[] starts = new long[chunks + 1];
    forEach(
        chunks,
        options,
        chunk -> {
          long size = 0;
          for (int i = chunk * CHUNK; i < end(chunk, keys); i++) {
            size += size(keys[i]);
          }
          starts[chunk + 1] = size;
        });
    for (int chunk = 0; chunk < chunks; chunk++) {
      starts[chunk + 1] += starts[chunk];
    }
    MemorySegment bytes = arena.allocate(starts[chunks]);
    MemorySegment offsets = arena.allocate(JAVA_LONG, keys.length + 1L);
    forEach(
        chunks,
        options,
        chunk -> {
          long at = starts[chunk];
          for (int i = chunk * CHUNK; i < end(chunk, keys); i++) {
            at = write(keys[i], bytes, at);
            offsets.setAtIndex(JAVA_LONG, i + 1L, at);
          }
        });
    return new Column(bytes, offsets, Long.BYTES, keys.length);
  }

  private static int end(int chunk, Object[] keys) {
    return (int) Math.min(keys.length, (chunk + 1L) * CHUNK);
  }

  private static void forEach(int count, Options options, IntConsumer work) {
    IntStream all = IntStream.range(0, count);
    (options.threads() == 0 ? all.parallel() : all).forEach(work);
  }
}

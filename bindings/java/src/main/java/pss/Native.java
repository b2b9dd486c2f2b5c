package pss;

import static java.lang.foreign.MemorySegment.NULL;
import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.util.concurrent.CancellationException;
import java.util.function.DoublePredicate;

/**
 * The calls into pss.h, for a 64-bit process. None is marked critical, so the thread is in native
 * state meanwhile and holds up no collection.
 */
@SuppressWarnings("restricted")
final class Native {
  static final long DESCENDING = 1 << 2;
  static final long NULLS_FIRST = 1 << 3;
  static final long IGNORE_ASCII_CASE = 1 << 4;
  static final long STREAM_READY = -1;
  static final long STREAM_FINISHED = -2;
  private static final int CANCELLED = 10;

  // Offsets in pss_options, which ffi/abi.txt records.
  private static final long THREADS = 8;
  private static final long ALGORITHM = 12;
  private static final long FLAGS = 16;
  private static final long MEMORY_LIMIT = 32;
  private static final long PROGRESS = 96;
  private static final long LIMIT = 112;
  private static final long OPTIONS_SIZE = 120;

  private static final Linker LINKER = Linker.nativeLinker();
  private static final SymbolLookup LIBRARY = Library.load();

  private static final MethodHandle STRERROR = function("pss_strerror", ADDRESS, JAVA_INT);
  private static final MethodHandle ARGSORT =
      function(
          "pss_argsort",
          JAVA_INT,
          ADDRESS,
          JAVA_LONG,
          ADDRESS,
          JAVA_LONG,
          ADDRESS,
          JAVA_LONG,
          ADDRESS,
          ADDRESS,
          ADDRESS);
  static final MethodHandle STREAM_CREATE =
      function("pss_stream_create", JAVA_INT, JAVA_LONG, ADDRESS, ADDRESS);
  static final MethodHandle STREAM_HUNGRY = function("pss_stream_hungry", JAVA_LONG, ADDRESS);
  static final MethodHandle STREAM_FEED = function("pss_stream_feed", JAVA_INT, ADDRESS, ADDRESS);
  static final MethodHandle STREAM_DRAIN =
      function(
          "pss_stream_drain", JAVA_INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS);
  static final MethodHandle STREAM_DESTROY = function("pss_stream_destroy", null, ADDRESS);

  private Native() {}

  private static MethodHandle function(String name, MemoryLayout result, MemoryLayout... takes) {
    return LINKER.downcallHandle(
        LIBRARY.find(name).orElseThrow(() -> new UnsatisfiedLinkError("libpss lacks " + name)),
        result == null ? FunctionDescriptor.ofVoid(takes) : FunctionDescriptor.of(result, takes));
  }

  /** A call of a method handle, which declares that it may throw anything. */
  interface Call<T> {
    T run() throws Throwable;
  }

  static <T> T call(Call<T> call) {
    try {
      return call.run();
    } catch (RuntimeException | Error e) {
      throw e;
    } catch (Throwable e) {
      throw new IllegalStateException(e);
    }
  }

  static void check(int status) {
    if (status != 0) {
      MemorySegment text = call(() -> (MemorySegment) STRERROR.invokeExact(status));
      String message = text.reinterpret(Long.MAX_VALUE).getString(0);
      throw status == CANCELLED
          ? new CancellationException(message)
          : new PssException(status, message);
    }
  }

  /** An exception that left an upcall would end the JVM, so it waits here. */
  private static final class Watcher {
    private final DoublePredicate goOn;
    private Throwable thrown;

    Watcher(DoublePredicate goOn) {
      this.goOn = goOn;
    }

    int poll(MemorySegment context, double done) {
      try {
        return goOn.test(done) ? 0 : 1;
      } catch (Throwable e) {
        thrown = e;
        return 1;
      }
    }

    MemorySegment stub(Arena arena) throws ReflectiveOperationException {
      FunctionDescriptor type = FunctionDescriptor.of(JAVA_INT, ADDRESS, JAVA_DOUBLE);
      MethodHandle poll = MethodHandles.lookup().bind(this, "poll", type.toMethodType());
      return LINKER.upcallStub(poll, type, arena);
    }
  }

  /** All but the progress function. */
  static MemorySegment options(Options.Values values, Arena arena) {
    MemorySegment options = arena.allocate(OPTIONS_SIZE, Long.BYTES);
    options.set(JAVA_LONG, 0, OPTIONS_SIZE);
    options.set(JAVA_INT, THREADS, values.threads);
    options.set(JAVA_INT, ALGORITHM, values.algorithm);
    options.set(JAVA_LONG, FLAGS, values.flags);
    options.set(JAVA_LONG, MEMORY_LIMIT, values.memoryLimit);
    options.set(JAVA_LONG, LIMIT, values.limit);
    return options;
  }

  static void argsort(Column column, MemorySegment order, Options given) {
    Watcher watcher = new Watcher(given.values.progress);
    check(
        call(
            () -> {
              try (Arena arena = Arena.ofConfined()) {
                MemorySegment options = options(given.values, arena);
                options.set(ADDRESS, PROGRESS, watcher.goOn == null ? NULL : watcher.stub(arena));
                int status =
                    (int)
                        ARGSORT.invokeExact(
                            column.bytes(),
                            column.bytes().byteSize(),
                            column.offsets(),
                            (long) column.offsetWidth(),
                            column.validity(),
                            column.rows(),
                            order,
                            NULL,
                            options);
                if (watcher.thrown != null) {
                  throw watcher.thrown;
                }
                return status;
              }
            }));
  }
}

package pss.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;
import pss.Pss;

/**
 * Sorts the first million lines of a file. It is set up for two cores, where the common pool would
 * get one worker, and {@code parallelSort} would then not run in parallel at all.
 */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 8, time = 1)
@Fork(
    value = 1,
    jvmArgs = {
      "--enable-native-access=ALL-UNNAMED",
      "-Djava.util.concurrent.ForkJoinPool.common.parallelism=2"
    })
public class Words {
  @Param("")
  private String file;

  private String[] words;

  /** For JMH. */
  public Words() {}

  /** Reads the words, and checks that both sorts agree on them. */
  @Setup
  public void read() throws IOException {
    try (Stream<String> lines = Files.lines(Path.of(file))) {
      words = lines.limit(1_000_000).toArray(String[]::new);
    }
    if (!Arrays.equals(pss(), parallelSort())) {
      throw new IllegalStateException("the two sorts disagree");
    }
  }

  /** Ours, with its conversion. */
  @Benchmark
  public String[] pss() {
    String[] keys = words.clone();
    Pss.sort(keys);
    return keys;
  }

  /** The JDK's. */
  @Benchmark
  public String[] parallelSort() {
    String[] keys = words.clone();
    Arrays.parallelSort(keys);
    return keys;
  }
}

package pss.spark;

import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** Times the recipe beside Spark's own sort, on up to four million lines of each given file. */
final class Race {
  private static final int ROWS = 4_000_000;
  private static final int RUNS = 4;

  private Race() {}

  public static void main(String[] files) throws IOException {
    try (SparkSession spark = Local.session(1)) {
      for (String file : files) {
        Dataset<Row> rows = spark.read().text(file).limit(ROWS).repartition(2).cache();
        rows.count();
        Map<String, Dataset<Row>> ways = new LinkedHashMap<>();
        ways.put("no sort", rows);
        ways.put("sortWithinPartitions", rows.sortWithinPartitions("value"));
        ways.put("pss", PssSort.sortWithinPartitions(rows, "value", ROWS));
        ways.put("pss, 8 batches", PssSort.sortWithinPartitions(rows, "value", ROWS / 16));
        Map<String, List<Double>> times = new LinkedHashMap<>();
        for (int run = 0; run < RUNS; run++) {
          ways.forEach(
              (name, way) -> times.computeIfAbsent(name, k -> new ArrayList<>()).add(time(way)));
        }
        // The first run warms up.
        times.forEach(
            (name, all) -> {
              List<Double> sorted = all.stream().skip(1).sorted().toList();
              System.out.printf("%s, %s: %.2f s%n", file, name, sorted.get(sorted.size() / 2));
            });
        rows.unpersist();
      }
    }
  }

  private static double time(Dataset<Row> rows) {
    long start = System.nanoTime();
    rows.write().format("noop").mode("overwrite").save();
    return (System.nanoTime() - start) / 1e9;
  }
}

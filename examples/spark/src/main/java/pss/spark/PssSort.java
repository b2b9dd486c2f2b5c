package pss.spark;

import static org.apache.spark.sql.functions.coalesce;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.concat;
import static org.apache.spark.sql.functions.lit;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.function.MapPartitionsFunction;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.util.TaskCompletionListener;
import pss.Merge;
import pss.Options;
import pss.Pss;

/** Orders a Dataset by a string or binary column: Spark partitions, and pss sorts. */
public final class PssSort {
  private static final String KEY = "pss_key";

  private PssSort() {}

  /**
   * Like {@code rows.orderBy(column)} under the default collation, with nulls first.
   *
   * @param batchRows the most rows that a task holds in memory; beyond that, it spills and merges
   */
  public static Dataset<Row> orderBy(
      Dataset<Row> rows, String column, int partitions, int batchRows) {
    return sortWithinPartitions(
        rows.repartitionByRange(partitions, col(column)), column, batchRows);
  }

  /** Like {@code rows.sortWithinPartitions(column)}. */
  public static Dataset<Row> sortWithinPartitions(Dataset<Row> rows, String column, int batchRows) {
    if (batchRows < 1) {
      throw new IllegalArgumentException("a batch needs at least one row");
    }
    // Spark orders strings by their UTF-8 bytes. One byte before them leaves the empty key to null.
    Column key = coalesce(concat(lit(new byte[1]), col(column).cast("binary")), lit(new byte[0]));
    Dataset<Row> keyed = rows.withColumn(KEY, key);
    MapPartitionsFunction<Row, Row> sort = partition -> sortPartition(partition, batchRows);
    return keyed.mapPartitions(sort, Encoders.row(keyed.schema())).drop(KEY);
  }

  private static byte[] key(Row row) {
    return (byte[]) row.get(row.size() - 1);
  }

  private static Iterator<Row> sortPartition(Iterator<Row> rows, int batchRows) throws IOException {
    TaskContext task = TaskContext.get();
    int threads = Math.max(1, task.cpuAmount().intValue());
    Options options = Options.DEFAULT.threads(threads).progress(done -> !task.isInterrupted());
    List<Spill> runs = new ArrayList<>();
    task.addTaskCompletionListener((TaskCompletionListener) done -> runs.forEach(Spill::close));
    while (true) {
      List<Row> batch = new ArrayList<>();
      while (batch.size() < batchRows && rows.hasNext()) {
        batch.add(rows.next());
      }
      int[] order = Pss.argsort(batch.stream().map(PssSort::key).toArray(byte[][]::new), options);
      Iterator<Row> sorted = Arrays.stream(order).mapToObj(batch::get).iterator();
      if (rows.hasNext()) {
        runs.add(new Spill(sorted));
      } else if (runs.isEmpty()) {
        return sorted;
      } else {
        // The last batch need not go to disk.
        List<Iterator<Row>> all = new ArrayList<>(runs);
        all.add(sorted);
        Merge<Row> merge = new Merge<>(all, PssSort::key, Options.DEFAULT);
        task.addTaskCompletionListener((TaskCompletionListener) done -> merge.close());
        return merge;
      }
    }
  }
}

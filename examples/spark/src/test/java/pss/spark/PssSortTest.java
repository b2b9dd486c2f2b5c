package pss.spark;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;

class PssSortTest {
  /** The last two order differently in UTF-8 than in Java. */
  private static final String[] PIECES = {
    "a", "b", "\0", "a shared prefix", Character.toString(0xffee), Character.toString(0x1f600)
  };

  private static List<String> names(List<Row> rows) {
    return rows.stream().map(row -> row.getString(0)).toList();
  }

  @Test
  void matchesOrderBy() throws IOException {
    Random random = new Random(1);
    List<Row> input = new ArrayList<>();
    for (int id = 0; id < 90_000; id++) {
      StringBuilder name = new StringBuilder();
      random.ints(random.nextInt(8), 0, PIECES.length).forEach(i -> name.append(PIECES[i]));
      input.add(RowFactory.create(id % 50 == 0 ? null : name.toString(), id));
    }
    try (SparkSession spark = Local.session(2)) {
      Dataset<Row> rows = spark.createDataFrame(input, StructType.fromDDL("name string, id int"));
      List<Row> expected = rows.orderBy("name").collectAsList();
      for (int batchRows : new int[] {1_000_000, 7000}) {
        List<Row> sorted = PssSort.orderBy(rows, "name", 2, batchRows).collectAsList();
        assertEquals(names(expected), names(sorted));
        assertEquals(new HashSet<>(expected), new HashSet<>(sorted));
      }
      assertEquals(
          List.of(), PssSort.orderBy(rows.filter("id < 0"), "name", 2, 10).collectAsList());
    }
  }
}

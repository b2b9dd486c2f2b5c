package pss.spark;

import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.stream.IntStream;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;

/** Rows in a temporary file, which is gone once this is closed. */
final class Spill implements Iterator<Row> {
  /** An object stream keeps every object until it is reset. */
  private static final int ROWS_TO_A_RESET = 1024;

  private final FileChannel file;
  private final ObjectInputStream in;
  private long left;

  Spill(Iterator<Row> rows) throws IOException {
    file = FileChannel.open(Files.createTempFile("pss", null), READ, WRITE, DELETE_ON_CLOSE);
    try {
      var out = new ObjectOutputStream(new BufferedOutputStream(Channels.newOutputStream(file)));
      while (rows.hasNext()) {
        Row row = rows.next();
        out.writeObject(IntStream.range(0, row.size()).mapToObj(row::get).toArray());
        if (++left % ROWS_TO_A_RESET == 0) {
          out.reset();
        }
      }
      out.flush();
      in =
          new ObjectInputStream(new BufferedInputStream(Channels.newInputStream(file.position(0))));
    } catch (IOException | RuntimeException e) {
      file.close();
      throw e;
    }
  }

  @Override
  public boolean hasNext() {
    return left > 0;
  }

  @Override
  public Row next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    left--;
    try {
      return RowFactory.create((Object[]) in.readObject());
    } catch (IOException | ClassNotFoundException e) {
      throw new IllegalStateException("cannot read back a sorted batch", e);
    }
  }

  void close() {
    try {
      file.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}

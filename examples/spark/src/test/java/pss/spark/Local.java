package pss.spark;

import org.apache.spark.sql.SparkSession;

/** Spark on two cores of this machine, which listens on loopback alone and has no UI. */
final class Local {
  private Local() {}

  static SparkSession session(int cpusPerTask) {
    return SparkSession.builder()
        .master("local[2]")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.ui.enabled", false)
        .config("spark.log.level", "ERROR")
        .config("spark.task.cpus", cpusPerTask)
        .getOrCreate();
  }
}

"""Times one engine's sort of the column in the files `offsets` and `bytes`.

Usage: engines.py polars|duckdb THREADS

It writes the rows in order to the file `order`, and prints the seconds and the extra bytes.
"""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

# A sort, and a function that fetches its result afterwards.
Prepared = tuple[Callable[[], Any], Callable[[Any], Any]]


def load() -> Any:
    offsets, data = (pa.py_buffer(Path(name).read_bytes()) for name in ("offsets", "bytes"))
    column = pa.Array.from_buffers(pa.binary(), offsets.size // 4 - 1, [None, offsets, data])
    try:
        return column.cast(pa.string())
    except pa.ArrowInvalid:
        return column


def prepare_polars(column: Any, _threads: int) -> Prepared:
    import polars

    return polars.Series(column).arg_sort, lambda order: order.to_numpy()


def prepare_duckdb(column: Any, threads: int) -> Prepared:
    import duckdb

    database = duckdb.connect(config={"threads": threads})
    database.execute("SET enable_progress_bar = false")  # It would be printed among the figures.
    database.register("source", pa.table({"id": np.arange(len(column)), "key": column}))
    database.execute("CREATE TABLE input AS FROM source")
    return (
        lambda: database.execute("CREATE TABLE sorted AS SELECT id FROM input ORDER BY key"),
        lambda _: database.execute("FROM sorted").fetchnumpy()["id"],
    )


def peak_bytes() -> int:
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.split("VmHWM:")[1].split()[0])


def main() -> None:
    prepare = {"polars": prepare_polars, "duckdb": prepare_duckdb}[sys.argv[1]]
    sort, fetch = prepare(load(), int(sys.argv[2]))
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")
    before, start = peak_bytes(), time.perf_counter()
    result = sort()
    print(time.perf_counter() - start, peak_bytes() - before)
    np.asarray(fetch(result), dtype=np.uint64).tofile("order")


if __name__ == "__main__":
    main()

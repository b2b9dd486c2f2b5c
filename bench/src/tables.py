"""Times pss_argsort_batches beside database engines, on ORDER BY clauses over TPC-H's lineitem.

It needs numpy, pyarrow, tpchgen-cli, and for the engines duckdb, polars, datafusion and chdb.
Each sorter starts from its own copy of the key columns in memory, and gives only row numbers.
"""

import argparse
import ctypes
import os
import statistics
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from ctypes import byref, c_char_p, c_size_t, c_uint64, c_void_p
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

CLAUSES = [
    "l_comment",
    "l_shipmode, l_shipinstruct, l_comment",
    "l_returnflag, l_linestatus, l_shipdate DESC, l_partkey",
    "l_shipmode, l_extendedprice DESC, l_comment",
    "l_comment DESC, l_suppkey",
    "l_partkey, l_suppkey",
]
PSS_DESCENDING = 1 << 2

Sort = Callable[[], Any]


@dataclass
class Job:
    """A table whose columns are the keys of `clause`, and then `id`."""

    clause: str
    table: Any
    descending: dict[str, bool]
    folder: Path

    @staticmethod
    def load(clause: str, folder: Path, batch_rows: int) -> "Job":
        from pyarrow import parquet

        descending = {
            key.removesuffix(" DESC"): key.endswith(" DESC") for key in clause.split(", ")
        }
        read = parquet.read_table(folder / "lineitem.parquet", columns=list(descending))
        columns = {
            name: column.cast(pa.string()) if column.type == pa.string_view() else column
            for name, column in zip(descending, read.columns, strict=True)
        }
        table = pa.table(columns | {"id": np.arange(len(read), dtype=np.uint32)})
        return Job(clause, pa.Table.from_batches(table.to_batches(batch_rows)), descending, folder)


class Batches(ctypes.Structure):
    """A pss_batches."""

    _fields_ = [
        ("schema", c_void_p),
        ("batches", c_void_p),
        ("count", c_size_t),
        ("rows", c_uint64),
        ("capacity", c_size_t),
    ]


def with_pss(job: Job, pss: ctypes.CDLL, read: Batches) -> Sort:
    """Fills `read`, which the caller must release."""
    unwrap = ctypes.PYFUNCTYPE(c_void_p, ctypes.py_object, c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    capsule = job.table.__arrow_c_stream__()
    keys = np.array(
        [[i, PSS_DESCENDING * down, 0] for i, down in enumerate(job.descending.values())], np.uintp
    )

    def check(status: int) -> None:
        if status != 0:
            sys.exit(f"pss failed with code {status}")

    def sort() -> Any:
        order = np.empty(read.rows, np.uint64)
        table = c_void_p(read.schema), c_void_p(read.batches), c_size_t(read.count)
        check(pss.pss_argsort_batches(*table, keys.ctypes, c_size_t(len(keys)), order.ctypes, None))
        return order

    check(pss.pss_batches_read(c_void_p(unwrap(capsule, b"arrow_array_stream")), byref(read)))
    return sort


def with_pyarrow(job: Job) -> Sort:
    from pyarrow import compute

    keys = [(name, ("ascending", "descending")[down]) for name, down in job.descending.items()]
    return lambda: compute.sort_indices(job.table, keys)


def with_polars(job: Job) -> Sort:
    import polars

    frame = polars.DataFrame(job.table).rechunk()
    order = polars.arg_sort_by(job.descending.keys(), descending=list(job.descending.values()))
    return lambda: frame.select(order)


def with_duckdb(job: Job) -> Sort:
    import duckdb

    database = duckdb.connect()
    database.from_arrow(job.table).create("input")
    # This runs the query, and hands no rows to Python.
    return lambda: database.sql(
        f"EXPLAIN ANALYZE SELECT id FROM input ORDER BY {job.clause}"
    ).fetchall()


def with_datafusion(job: Job) -> Sort:
    import datafusion

    context, batches, parts = (
        datafusion.SessionContext(),
        job.table.to_batches(),
        os.cpu_count() or 1,
    )
    context.register_record_batches(
        "input", [batches[i::parts] for i in range(min(parts, len(batches)))]
    )
    return lambda: context.sql(f"SELECT id FROM input ORDER BY {job.clause}").collect()


def with_clickhouse(job: Job) -> Sort:
    from chdb.session import Session
    from pyarrow import feather

    path, session = job.folder / "input.arrow", Session()
    feather.write_feather(job.table, path)
    session.query("SET schema_inference_make_columns_nullable = 0")
    session.query(f"CREATE OR REPLACE TABLE input ENGINE Memory AS FROM file('{path}') SELECT *")
    return lambda: session.query(f"SELECT id FROM input ORDER BY {job.clause}", "Null")


ENGINES = {
    "ClickHouse": with_clickhouse,
    "DuckDB": with_duckdb,
    "DataFusion": with_datafusion,
    "Polars": with_polars,
    "pyarrow": with_pyarrow,
}


def race(job: Job, pss: ctypes.CDLL, engines: list[str], runs: int) -> list[float]:
    """The median nanoseconds a row, of pss and then of each engine. They take turns."""
    read = Batches()
    sorts = [with_pss(job, pss, read), *(ENGINES[name](job) for name in engines)]
    if not np.array_equal(sorts[0](), with_pyarrow(job)()):
        sys.exit(f"pss and pyarrow disagree on {job.clause}")
    times = [[timeit.timeit(sort, number=1) for sort in sorts] for _ in range(runs)]
    pss.pss_batches_release(byref(read))
    return [statistics.median(own) * 1e9 / len(job.table) for own in zip(*times, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", help="the path of libpss.so")
    parser.add_argument("--scale", default="0.5", help="TPC-H's scale: 1 is six million rows")
    parser.add_argument("--batch-rows", type=int, default=8192)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--engines", nargs="+", choices=ENGINES, default=list(ENGINES))
    arguments = parser.parse_args()
    pss, leads = ctypes.CDLL(arguments.library), []
    print("ORDER BY", "pss", *arguments.engines, "lead", sep=" | ")
    with tempfile.TemporaryDirectory() as folder:
        generate = [
            str(Path(sys.executable).parent / "tpchgen-cli"),
            "parquet",
            "--tables=lineitem",
        ]
        subprocess.run(
            [*generate, "-s", arguments.scale], cwd=folder, check=True, stdout=subprocess.DEVNULL
        )
        for clause in CLAUSES:
            job = Job.load(clause, Path(folder), arguments.batch_rows)
            times = race(job, pss, arguments.engines, arguments.runs)
            leads.append(min(times[1:]) / times[0])
            print(
                clause, *(round(time) for time in times), f"{leads[-1]:.1f}", sep=" | ", flush=True
            )
    print(
        f"Lead over the fastest engine, in the geometric mean: {statistics.geometric_mean(leads):.1f}"
    )


if __name__ == "__main__":
    main()

"""Tables as pyarrow, Polars, pandas and DuckDB export them sort as DuckDB's ORDER BY does."""

import ctypes
import datetime as dt
import itertools
import random
import subprocess
import sys
import uuid
from ctypes import byref, c_size_t, c_uint64, c_void_p
from decimal import Decimal
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from test_arrow import DESCENDING, NULLS_FIRST, unwrap

BY_INDEX = 1 << 6
ERROR_TYPE, ERROR_EXTENSION = 20, 27
ROWS = 20_000


class Batches(ctypes.Structure):
    _fields_ = [
        ("schema", c_void_p),
        ("batches", c_void_p),
        ("count", c_size_t),
        ("rows", c_uint64),
        ("capacity", c_size_t),
    ]


@pytest.fixture(scope="session")
def argsort(library):
    """Gives the order of a producer's stream by keys of (column, flags), or the error code."""
    pss = ctypes.CDLL(str(library))

    def argsort(producer, keys):
        capsule, read = producer.__arrow_c_stream__(), Batches()
        assert (
            pss.pss_batches_read(c_void_p(unwrap(capsule, b"arrow_array_stream")), byref(read)) == 0
        )
        table = c_void_p(read.schema), c_void_p(read.batches), c_size_t(read.count)
        clause = (c_size_t * (3 * len(keys)))(*(field for key in keys for field in (*key, 0)))
        order = (c_uint64 * read.rows)()
        status = pss.pss_argsort_batches(*table, clause, c_size_t(len(keys)), order, None)
        pss.pss_batches_release(byref(read))
        return status or list(order)

    return argsort


def make_table():
    rng = random.Random(1)

    def column(kind, values):
        return pa.array(rng.choices([None, *values], k=ROWS), kind)

    def extremes(kind):
        limits = np.iinfo(kind)
        return column(pa.from_numpy_dtype(kind), [int(limits.min), int(limits.max), 0, 1, 100])

    floats = [0.0, -0.0, 1.5, -1.5, float("inf"), -float("inf"), float("nan"), -float("nan")]
    words = ["".join(rng.choices(["a", "B", "é", "a long piece "], k=k % 9)) for k in range(5000)]
    days = [
        dt.datetime(1970, 1, 1) + dt.timedelta(hours=rng.randint(-9999, 9999)) for _ in range(300)
    ]
    columns = {
        f"{sign}int{bits}": extremes(np.dtype(f"{sign}int{bits}"))
        for sign in ("", "u")
        for bits in (8, 16, 32, 64)
    }
    columns |= {
        "flag": column(pa.bool_(), [True, False]),
        "single": column(pa.float32(), floats),
        "double": column(pa.float64(), floats),
        "money": column(pa.decimal128(12, 2), [Decimal(n) / 100 for n in range(-500, 500, 7)]),
        "huge": column(
            pa.decimal128(38, 0),
            [Decimal(s * 2**b + n) for s in (-1, 1) for b in (0, 63, 100) for n in (-1, 0)],
        ),
        "day": column(pa.date32(), [day.date() for day in days]),
        "clock": column(pa.time64("us"), [day.time() for day in days]),
        "moment": column(pa.timestamp("us"), days),
        "status": column(pa.string(), ["", "open", "closed", "Open"]),
        "text": column(pa.string(), words),
        "blob": column(pa.binary(), [b"", b"\0", b"a", b"a\0", b"a\0b", b"\xff"]),
    }
    return pa.table(columns)


TABLE = make_table()


def in_pieces(table):
    edges = [0, 3, 3, 5000, 5001, 13_001, len(table)]
    return pa.concat_tables(
        table.slice(start, end - start) for start, end in itertools.pairwise(edges)
    )


def duckdb_order(table, keys):
    source = table.append_column("row", pa.array(range(len(table))))
    clause = [
        f"#{column + 1} {'DESC' if flags & DESCENDING else 'ASC'} NULLS {'FIRST' if flags & NULLS_FIRST else 'LAST'}"
        for column, flags in keys
    ]
    result = duckdb.from_arrow(source).order(", ".join([*clause, "row"])).select("row")
    return [row for (row,) in result.fetchall()]


def from_duckdb(**settings):
    database = duckdb.connect(config=settings)
    database.register("source", TABLE)
    database.execute("CREATE TABLE input AS FROM source")
    return lambda: (
        database.sql("FROM input").to_arrow_reader(3000) if settings else database.sql("FROM input")
    )


def encoded(encode):
    def column(whole):
        return pa.chunked_array([encode(chunk) for chunk in whole.chunks])

    pieces = in_pieces(TABLE)
    return pa.table({name: column(pieces[name]) for name in TABLE.column_names})


PRODUCERS = {
    "pyarrow": lambda: in_pieces(TABLE),
    "dictionaries": lambda: encoded(pc.dictionary_encode),
    "runs": lambda: in_pieces(encoded(pc.run_end_encode)),
    "polars": lambda: pl.from_arrow(in_pieces(TABLE), rechunk=False),
    "categorical": lambda: pl.from_arrow(TABLE).cast({pl.String: pl.Categorical}),
    "pandas": lambda: in_pieces(TABLE).to_pandas(types_mapper=pd.ArrowDtype),
    "duckdb": from_duckdb(),
    "duckdb views": from_duckdb(produce_arrow_string_view=True, arrow_output_version="1.5"),
}


@pytest.mark.parametrize("producer", PRODUCERS)
def test_every_column_leads_a_clause(argsort, producer):
    rng, columns = random.Random(2), range(TABLE.num_columns)
    for first in columns:
        keys = [
            (column, rng.choice([0, DESCENDING]) | rng.choice([0, NULLS_FIRST]))
            for column in [first, *rng.sample(columns, rng.randrange(4))]
        ]
        assert argsort(PRODUCERS[producer](), keys) == duckdb_order(TABLE, keys), keys


def test_a_frame_of_numpy_columns(argsort):
    rng = np.random.default_rng(3)
    frame = pd.DataFrame(
        {
            "name": rng.choice(["Bo", "Ana", None], ROWS),
            "wait": pd.to_timedelta(rng.integers(-5, 5, ROWS), unit="s"),
            "score": rng.choice([np.nan, 1.0, -2.0], ROWS),
            "when": pd.to_datetime(rng.integers(0, 99, ROWS), unit="D", utc=True),
        }
    )
    keys = [(0, DESCENDING), (1, 0), (2, NULLS_FIRST), (3, 0)]
    assert argsort(frame, keys) == duckdb_order(pa.table(frame), keys)


def test_structs_go_field_by_field(argsort):
    inner = pc.make_struct(TABLE["double"], TABLE["blob"]).combine_chunks()
    outer = pa.StructArray.from_arrays(
        [TABLE["status"].chunk(0), inner], ["a", "b"], mask=pc.is_null(TABLE["flag"].chunk(0))
    )
    table = pa.table({"key": outer, "other": [[1]] * ROWS})
    assert argsort(in_pieces(table), [(0, 0)]) == duckdb_order(table, [(0, 0)])


@pytest.mark.parametrize(
    "kind",
    [
        pa.float16(),
        pa.decimal32(9, 1),
        pa.decimal64(18, 1),
        pa.decimal256(70, 1),
        pa.date64(),
        pa.time32("s"),
        pa.time32("ms"),
        pa.time64("ns"),
        pa.duration("ms"),
        pa.timestamp("s", "Asia/Tokyo"),
        pa.large_string(),
        pa.binary_view(),
    ],
    ids=str,
)
def test_chunks_of_the_other_types(argsort, kind):
    values = [3, None, 1, 2]
    if pa.types.is_date(kind):
        values = [value and value * 86_400_000 for value in values]
    if kind in (pa.large_string(), pa.binary_view()):
        values = [value and str(value) for value in values]
    assert argsort(pa.chunked_array([values[:1], [], values[1:]], kind), [(0, 0)]) == [2, 3, 0, 1]


def test_enums_sort_by_index_only_if_asked(argsort):
    sizes, values = ["small", "medium", "large"], ["large", None, "small", "medium"]
    for producer in [
        lambda: pl.DataFrame({"size": pl.Series(values, dtype=pl.Enum(sizes))}),
        lambda: pd.DataFrame({"size": pd.Categorical(values, sizes, ordered=True)}),
        lambda: duckdb.sql(
            f"SELECT unnest({str(values).replace('None', 'NULL')})::ENUM{tuple(sizes)}"
        ),
    ]:
        assert argsort(producer(), [(0, BY_INDEX)]) == [2, 3, 0, 1]
        assert argsort(producer(), [(0, 0)]) == [0, 3, 2, 1]
    bins = pd.DataFrame({"bin": pd.cut([5, 1, 3], [0, 2, 4, 6])})
    assert argsort(bins, [(0, BY_INDEX)]) == [1, 2, 0]
    assert argsort(bins, [(0, 0)]) == ERROR_EXTENSION


def test_only_types_of_known_order_are_keys(argsort):
    ids = pa.array([uuid.UUID(int=n).bytes for n in (1 << 127, 2)], pa.uuid())
    months = pd.DataFrame({"month": pd.PeriodIndex(["2001-01", "1960-12"], freq="M")})
    wide = pl.DataFrame({"wide": pl.Series([1 << 100, -1], dtype=pl.Int128)})
    for table in (pa.table({"id": ids}), months, wide):
        assert argsort(table, [(0, 0)]) == [1, 0]
    assert argsort(pl.DataFrame({"nothing": [None, None]}), [(0, DESCENDING)]) == [0, 1]
    assert argsort(pa.table({"flag": pa.array([2, 1], pa.bool8())}), [(0, 0)]) == ERROR_EXTENSION
    assert argsort(pa.table({"list": [[2], [1]]}), [(0, 0)]) == ERROR_TYPE
    assert argsort(duckdb.sql("SELECT INTERVAL 1 MONTH WHERE false"), [(0, 0)]) == ERROR_TYPE


def test_the_benchmark_runs_its_clauses(library):
    script = Path(__file__).parents[1] / "bench/src/tables.py"
    arguments = ["--scale", "0.002", "--runs", "1", "--engines", "DuckDB", "Polars", "pyarrow"]
    printed = subprocess.check_output([sys.executable, script, library, *arguments], text=True)
    assert printed.count("l_") > 6 and "geometric mean" in printed

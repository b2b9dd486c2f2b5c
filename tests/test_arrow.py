"""Arrays as pyarrow, Polars and DuckDB export them sort as pyarrow's sort_indices does."""

import ctypes
import random
import subprocess
from ctypes import POINTER, byref, c_char_p, c_int, c_int64, c_size_t, c_uint64, c_void_p

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest

DESCENDING, NULLS_FIRST = 1 << 2, 1 << 3
SLICES = [(0, 50_000), (3, 40_001), (49_999, 1), (17, 0)]


class Schema(ctypes.Structure):
    pass


class Array(ctypes.Structure):
    pass


def tail(kind):
    return [("children", POINTER(POINTER(kind))), ("rest", c_void_p * 3)]


Schema._fields_ = [("format", c_char_p), ("other", c_int64 * 4), *tail(Schema)]
Array._fields_ = [
    *((name, c_int64) for name in ("length", "null_count", "offset", "n_buffers", "n_children")),
    ("buffers", c_void_p),
    *tail(Array),
]


class Options(ctypes.Structure):
    _fields_ = [("size", c_size_t), ("threads", c_int), ("algorithm", c_int), ("flags", c_size_t)]


def unwrap(capsule, name):
    get = ctypes.PYFUNCTYPE(c_void_p, ctypes.py_object, c_char_p)
    return get(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, name)


def first_batch(producer):
    """The schema and first array of a stream, straight from the producer. They are leaked."""
    capsule = producer.__arrow_c_stream__()
    stream = c_void_p(unwrap(capsule, b"arrow_array_stream"))
    results = Schema(), Array()
    for function, result in zip(ctypes.cast(stream, POINTER(c_void_p))[:2], results, strict=True):
        assert ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p)(function)(stream, byref(result)) == 0
    return results


@pytest.fixture(scope="session")
def check(library):
    argsort = ctypes.CDLL(str(library)).pss_argsort_arrow

    def check(schema, array, values):
        assert array.length == len(values)
        reference = pa.array(values, pa.binary())
        for flags in (0, DESCENDING, NULLS_FIRST, DESCENDING | NULLS_FIRST):
            order, options = (
                (c_uint64 * len(values))(),
                Options(ctypes.sizeof(Options), 2, 0, flags),
            )
            assert argsort(byref(schema), byref(array), order, None, byref(options)) == 0
            expected = pc.array_sort_indices(
                reference,
                order="descending" if flags & DESCENDING else "ascending",
                null_placement="at_start" if flags & NULLS_FIRST else "at_end",
            )
            assert list(order) == expected.to_pylist()
            assert flags or list(order) == pc.sort_indices(reference).to_pylist()

    return check


def make_values():
    rng = random.Random(1)
    pieces = ["", "a", "b", "é", "\U0001f600", "\0", "a long common piece "]
    distinct = ["".join(rng.choices(pieces, k=rng.randrange(6))) for _ in range(5000)]
    return [None if rng.random() < 0.1 else rng.choice(distinct) for _ in range(50_000)]


TEXT = make_values()
BYTES = [value if value is None else value.encode() for value in TEXT]
FIXED = [value if value is None else value.ljust(5)[:5] for value in BYTES]


@pytest.mark.parametrize("dictionary", [None, pa.int16(), pa.uint32(), pa.int64()])
@pytest.mark.parametrize(
    ("kind", "values"),
    [(kind, TEXT) for kind in (pa.string(), pa.large_string(), pa.string_view())]
    + [(kind, BYTES) for kind in (pa.binary(), pa.large_binary(), pa.binary_view())]
    + [(pa.binary(5), FIXED)],
    ids=lambda value: "" if isinstance(value, list) else str(value),
)
def test_pyarrow(check, kind, values, dictionary):
    column = pa.array(values, kind)
    if dictionary:
        # Some rows are null themselves, and some point to a null.
        numbers = {value: i for i, value in enumerate(dict.fromkeys(values))}
        indices = [None if v is None and i % 2 else numbers[v] for i, v in enumerate(values)]
        column = pa.DictionaryArray.from_arrays(
            pa.array(indices, dictionary), pa.array(list(numbers), kind)
        )
    for start, count in SLICES:
        schema, array = column.slice(start, count).__arrow_c_array__()
        check(
            Schema.from_address(unwrap(schema, b"arrow_schema")),
            Array.from_address(unwrap(array, b"arrow_array")),
            values[start : start + count],
        )


@pytest.mark.parametrize(
    ("kind", "values"),
    [(pl.String, TEXT), (pl.Binary, BYTES), (pl.Categorical, TEXT)],
    ids=["string", "binary", "categorical"],
)
def test_polars(check, kind, values):
    column = pl.Series(values, dtype=kind)
    for start, count in SLICES[:3]:
        check(*first_batch(column.slice(start, count)), values[start : start + count])


@pytest.mark.parametrize(
    ("settings", "expression", "form"),
    [
        ({}, "key", b"u"),
        ({}, "encode(key)", b"z"),
        ({"arrow_large_buffer_size": True}, "key", b"U"),
        ({"produce_arrow_string_view": True, "arrow_output_version": "1.4"}, "key", b"vu"),
        ({}, "key::names", b"S"),
    ],
)
def test_duckdb(check, settings, expression, form):
    values = [value and value.replace("\0", "0") for value in TEXT]
    database = duckdb.connect(config=settings)
    database.register("source", pa.table({"key": values}))
    database.execute("CREATE TABLE input AS FROM source")
    database.execute("CREATE TYPE names AS ENUM (SELECT key FROM input WHERE key NOT NULL)")
    schema, batch = first_batch(database.sql(f"SELECT {expression} FROM input"))
    assert schema.children[0][0].format == form
    for start, count in SLICES:
        array = Array.from_buffer_copy(batch.children[0][0])
        array.offset, array.length, array.null_count = array.offset + start, count, -1
        check(schema.children[0][0], array, values[start : start + count])


@pytest.mark.parametrize("step", [1, -1])
def test_the_header_goes_before_or_after_arrows_own(prefix, step):
    source = "".join(f"#include <{name}>\n" for name in ["pss.h", "arrow/c/abi.h"][::step])
    source += "int f(struct ArrowArray *a) { return pss_argsort_arrow(0, a->dictionary, 0, 0, 0); }"
    for language in ("c", "c++"):
        includes = [f"-I{prefix}/include", f"-I{pa.get_include()}"]
        command = ["cc", "-Wall", "-Werror", "-fsyntax-only", *includes, "-x", language, "-"]
        subprocess.run(command, input=source, text=True, check=True)

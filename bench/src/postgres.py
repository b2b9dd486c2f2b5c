"""Times ORDER BY in PostgreSQL, with pg_pss off and on.

It needs psycopg, and connects as psql would. The server must have loaded pg_pss, and have the
locale en_US.UTF-8. It makes a schema pss_bench, and drops it again.
"""

import argparse
import itertools
import statistics
import sys
import time
from pathlib import Path
from typing import Any

import psycopg

CLAUSES = [
    'url COLLATE "C"',
    'word COLLATE "C"',
    'word COLLATE "en-x-icu"',
    "word COLLATE english",
    'digit COLLATE "C" NULLS FIRST, number DESC, url COLLATE "C"',
]


def load(server: Any, folder: Path, rows: int) -> None:
    server.execute("CREATE COLLATION english (locale = 'en_US.UTF-8')")
    server.execute("CREATE UNLOGGED TABLE input (url text, word text, digit text, number int)")
    with (
        (folder / "urls.txt").open(errors="replace") as urls,
        (folder / "words.txt").open(errors="replace") as words,
        server.cursor().copy("COPY input FROM STDIN") as copy,
    ):
        for row, (url, word) in enumerate(itertools.islice(zip(urls, words, strict=False), rows)):
            copy.write_row(
                [url.strip(), word.strip(), f"{row % 16:x}".strip("0") or None, row % 997]
            )
    server.execute("VACUUM ANALYZE input")


def race(server: Any, clause: str, rows: int, runs: int) -> list[float]:
    """The median seconds without the module and with it. They take turns."""
    query = f"SELECT {', '.join(key.split()[0] for key in clause.split(', '))} FROM input ORDER BY {clause}"
    times: dict[str, list[float]] = {"off": [], "on": []}
    results = set()
    for state in times:
        server.execute(f"SET pg_pss.enabled = {state}")
        results.add(server.execute(f"SELECT md5(array_agg(q)::text) FROM ({query}) q").fetchone())
    if len(results) != 1:
        sys.exit(f"pg_pss changes the order of {clause}")
    for state in runs * list(times):
        server.execute(f"SET pg_pss.enabled = {state}")
        start = time.perf_counter()
        server.execute(f"{query} OFFSET {rows}")
        times[state].append(time.perf_counter() - start)
    return [statistics.median(own) for own in times.values()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where make-real-inputs has put its files")
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    with psycopg.connect(autocommit=True, prepare_threshold=None) as server:
        server.execute("CREATE SCHEMA pss_bench; SET search_path = pss_bench")
        try:
            load(server, arguments.folder, arguments.rows)
            for work_mem in ("1GB", "4MB"):
                server.execute(f"SET work_mem = '{work_mem}'")
                leads = []
                for clause in CLAUSES:
                    off, on = race(server, clause, arguments.rows, arguments.runs)
                    leads.append(off / on)
                    print(f"{work_mem} | {clause} | {off:.2f} s | {on:.2f} s | {off / on:.1f}")
                print(f"{work_mem} | geometric mean | {statistics.geometric_mean(leads):.1f}")
        finally:
            server.execute("DROP SCHEMA pss_bench CASCADE")


if __name__ == "__main__":
    main()

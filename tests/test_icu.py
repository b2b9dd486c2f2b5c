"""The ICU example gives the order of ucol_strcoll."""

import random
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def icu_sort(tmp_path_factory):
    source = Path(__file__).parents[1] / "examples/icu_sort.cpp"
    program = tmp_path_factory.mktemp("icu") / "icu_sort"
    flags = subprocess.check_output(
        ["pkg-config", "--cflags", "--libs", "pss", "icu-i18n", "icu-uc"], text=True
    )
    subprocess.run(
        ["c++", "-std=c++17", "-Wall", "-Wextra", "-Werror", source, "-o", program, *flags.split()],
        check=True,
    )
    return lambda arguments, text: subprocess.check_output(
        [program, *arguments.split()], input=text
    )


@pytest.mark.parametrize(
    ("arguments", "lines", "expected"),
    [
        ("de", "z ä b", "ä b z"),
        ("sv", "z ä b", "b z ä"),
        ("en", "B b A a", "a A b B"),
        ("-i en", "B b A a", "A a B b"),
        ("en", "file2 file10", "file10 file2"),
        ("-n en", "file10 file2", "file2 file10"),
        ("en", "", ""),
    ],
)
def test_known_orders(icu_sort, arguments, lines, expected):
    assert (
        icu_sort(arguments, lines.replace(" ", "\n").encode()).decode().split() == expected.split()
    )


@pytest.mark.parametrize("arguments", ["pl", "-i de", "-n en", "-i -n ja"])
def test_agrees_with_ucol_strcoll(icu_sort, arguments):
    rng = random.Random(1)
    pieces = [piece.encode() for piece in [*"aAąĄłzßé 019-\0あア漢\ufdfa", "e\u0301", "ss"]] + [
        b"\xff"
    ]
    lines = [b"".join(rng.choices(pieces, k=rng.randrange(7))) for _ in range(50_000)]
    lines.append("\ufdfa".encode() * 20_000)
    assert icu_sort(f"-r {arguments}", b"\n".join(lines)).startswith(b"pss ")

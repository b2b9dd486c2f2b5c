"""Tests of the installed library. They need the settings in docs/install.md."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def prefix():
    return Path(os.environ["PREFIX"])


@pytest.fixture(scope="session")
def library(prefix):
    return next(prefix.glob("lib*/libpss.so"))

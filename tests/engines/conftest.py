"""PSS_PREFIX names the folder that pss is installed in."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def prefix():
    return Path(os.environ["PSS_PREFIX"])


@pytest.fixture(scope="session")
def library(prefix):
    return next(prefix.glob("lib*/libpss.so"))

"""Follows each page of the manual as a new user would, in a folder outside the checkout.

A code block after a line that ends in `name`: is saved under that name. A `sh` block is run, and a
`text` block is how the output of the one before it ends.
"""

import os
import re
import subprocess
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[1] / "docs"
BLOCK = re.compile(r"(?:`([^`\n]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


def follow(page, folder, **settings):
    """Returns all that the page's commands printed."""
    printed, environment = "", os.environ | settings
    for name, language, text in BLOCK.findall((DOCS / page).read_text()):
        if language == "sh":
            command = ["bash", "-euo", "pipefail", "-c", text.replace(" && ", "\n")]
            result = subprocess.run(
                command, check=False, cwd=folder, env=environment, capture_output=True, text=True
            )
            assert result.returncode == 0, text + result.stdout + result.stderr
            printed += result.stdout
        elif language == "text":
            assert printed.endswith(text)
        else:
            (folder / name).write_text(text)
    return printed


@pytest.mark.parametrize("page", ["cpp", "go", "java", "rust", "columns", "beyond-memory"])
def test_page(page, tmp_path):
    assert follow(f"{page}.md", tmp_path)


@pytest.mark.parametrize("installed", [True, False], ids=["find_package", "FetchContent"])
def test_c_page(installed, tmp_path):
    # The route is under test, not the speed, and an unoptimised library builds much sooner.
    fetched = {"CMAKE_PREFIX_PATH": "", "CARGO_PROFILE_RELEASE_OPT_LEVEL": "0"}
    printed = follow("c.md", tmp_path, **({} if installed else fetched))
    assert printed.count("0 bandana\n3 banana\n0 apple\n") == 4
    assert (tmp_path / "build/_deps").exists() != installed


def test_links_lead_somewhere():
    for page in [*DOCS.glob("*.md"), DOCS.parent / "README.md"]:
        for path, anchor in re.findall(
            r"\]\((?!https:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())
        ):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings]

"""The captures in pcaps/."""

import runpy

import pytest
from support import PCAPS

import sibwatch


@pytest.mark.parametrize("capture", sibwatch.find_captures(PCAPS))
def test_as_expected(capture):
    sibwatch.assert_expected(capture)


def test_each_is_described_and_is_what_the_script_makes(tmp_path):
    runpy.run_path(PCAPS / "make.py")["main"](tmp_path)
    made = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert made == {path.name: path.read_bytes() for path in PCAPS.iterdir() if path.suffix in (".pcapng", ".csv")}
    assert all(name in (PCAPS / "README.md").read_text() and b"Synthetic" in data for name, data in made.items())

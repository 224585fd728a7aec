"""A time limit counts from the command's start."""

from types import SimpleNamespace

import pytest

from shuntdesk.cli import console


@pytest.mark.parametrize(("reading", "left"), [(0, 10), (3, 7), (8, 5)])
def test_reading_takes_up_to_half_of_the_limit(monkeypatch, reading, left):
    monkeypatch.setattr(console, "time", SimpleNamespace(monotonic=iter([0, reading]).__next__))
    assert console.Console(as_json=False).less_start_up(10) == left

"""The public files, the referee and the judge, read in place beside the checkout."""

import subprocess
import sys
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is not there")


def referee(location, scenario, plan, headway=0):
    """The referee's faults for three files, as (time, rule, text). It runs as its own program."""
    return _faults("referee.py", location, scenario, plan, str(headway))


def judge(location, scenario, plan, rules):
    """The same, under the hard rules of a rule book's file. A broken one goes by its kind."""
    return _faults("rulebook.py", location, scenario, plan, rules)


def _faults(program, *arguments):
    command = [sys.executable, SHARED / program, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert not done.stderr, done.stderr
    rows = (line.split(maxsplit=2) for line in done.stdout.splitlines()[:-1])
    return [(int(float(time)), rule, text) for time, rule, text in rows]

"""How long ShuntDesk takes from its command to a painted window with the example in it.

python -m benchmarks.start [--runs 7] [--build dist/shuntdesk/shuntdesk]

It needs a display, so on a server run it under `xvfb-run -s -noreset`: an X server that resets
whenever its last client leaves adds to the time. Timing a build also needs `xdotool`.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks.common import print_table

# The real entry point, which says when the event loop has first been idle with the window exposed.
PAINTED = """
import os, time
from shuntdesk import cli
from shuntdesk.views import app

def watched(*arguments, open_window=app.open_window):
    from PySide6.QtCore import QTimer

    window = open_window(*arguments)

    def look():
        if not window.windowHandle().isExposed():
            return QTimer.singleShot(1, look)
        window.repaint()
        print(time.process_time(), flush=True)
        window.close()

    QTimer.singleShot(0, look)
    return window

app.open_window = watched
cli.main([])
"""


def painted(environment: dict[str, str]) -> tuple[float, float]:
    began = time.perf_counter()
    command = [sys.executable, "-c", PAINTED]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        assert process.stdout
        if not (cpu := process.stdout.readline()):
            sys.exit("The window did not open.")
        return time.perf_counter() - began, float(cpu)


def mapped(program: str, environment: dict[str, str]) -> tuple[float, float]:
    """A build takes no probe, so ask the X server."""
    began = time.perf_counter()
    with subprocess.Popen([program], env=environment) as process:
        search = ["xdotool", "search", "--all", "--onlyvisible", "--pid", str(process.pid)]
        while subprocess.run([*search, "--name", "ShuntDesk"], capture_output=True).returncode:
            if process.poll() is not None:
                sys.exit("The window did not open.")
            time.sleep(0.05)
        seconds = time.perf_counter() - began
        ticks = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
        process.terminate()
    return seconds, sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


def row(name: str, start: Callable[[dict[str, str]], tuple[float, float]], runs: int) -> list[str]:
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"XDG_DATA_HOME": home}
        # An install has its bytecode. In a checkout, the first run writes it.
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        first, *others = [start(environment) for _ in range(1 + runs)]
    median = statistics.median(seconds for seconds, _ in others)
    cpu = [cpu for _, cpu in others]
    figures = first[0], median, max(seconds for seconds, _ in others)
    return [
        name,
        *(f"{seconds:.2f}" for seconds in figures),
        f"{statistics.median(cpu):.2f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description="Times the start of the window.")
    parser.add_argument("--runs", type=int, default=7)
    parser.add_argument("--build", metavar="PROGRAM", help="also time this standalone build")
    options = parser.parse_args()

    def rows() -> Iterator[list[str]]:
        yield row("Installed, until painted", painted, options.runs)
        if options.build:
            yield row("Standalone, until shown", partial(mapped, options.build), options.runs)

    header = ["Window", "First run, s", "Median, s", "Slowest, s", "CPU, s"]
    print_table(header, rows())


if __name__ == "__main__":
    main()

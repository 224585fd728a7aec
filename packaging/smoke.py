"""Uses a build as a planner would: from another folder, with no Python on the path.

    python3 packaging/smoke.py [PROGRAM]

PROGRAM is by default the standalone build. The `shuntdesk` of a pip install works too. The window
is tried on Linux only, where it needs Xvfb and xdotool. `windows.py` runs the same under Wine.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from build import PRODUCT, ROOT

PATIENCE = 180  # seconds for any one step
NIGHT = "example/location.json", "example/scenario.json"
FREE = "conflict-free"
# What each adds, the status that it must report, and its arguments.
JOBS = (
    ("compiled search", FREE, "solve", *NIGHT, "--first-feasible", "-o", "plan.json"),
    ("checker", FREE, "check", *NIGHT, "plan.json"),
    ("rule book", FREE, "solve", *NIGHT, "--rules", "example/rules.json", "--first-feasible",
     "-o", "ruled.json"),
    ("CP-SAT", "routed", "route", *NIGHT, "-o", "routed.json"),
    ("LP", FREE, "solve", *NIGHT, "--method", "four-step", "--finish", "--first-feasible",
     "-o", "steps.json"),
    ("compiled simulation", FREE, "robustness", *NIGHT, "plan.json", "--samples", "200"),
    ("staff and XLSX", FREE, "staff", *NIGHT, "plan.json", "--fewest", "--time-limit", "10",
     "-o", "staffed.json", "--sheets", "duties.xlsx"),
    ("flows and MIP", FREE, "units", "network", "--empty-runs", "-o", "units"),
    ("tables", "valid", "convert", NIGHT[0], "example/timetable.csv", "-o", "converted"),
    ("OpenStreetMap", "valid", "import", "smoke.osm", "-o", "imported.json"),
    ("stabling list", FREE, "solve", NIGHT[0], "example/stabling-list.csv", "--rules",
     "example/rules.json", "--from", "2027-01-04", "--days", "2", "--first-feasible",
     "-o", "week.json"),
    ("in Dutch", FREE, "pack", *NIGHT, "plan.json", "--language", "nl", "-o", "pack.pdf"),
    *((f"Qt's {kind}", FREE, "render", *NIGHT, "plan.json", "-o", f"plan.{kind.lower()}")
      for kind in ("PNG", "SVG", "PDF")),
)  # fmt: skip


def require(condition: object, otherwise: str) -> None:
    if not condition:
        sys.exit(f"FAILED: {otherwise}")


def wait_for(what: str, look: Callable[[], Any]) -> Any:
    deadline = time.monotonic() + PATIENCE
    while not (found := look()):
        require(time.monotonic() < deadline, f"no {what} within {PATIENCE} s")
        time.sleep(0.25)
    print(f"ok  {what}", flush=True)
    return found


def try_commands(program: list[str], folder: Path, environment: dict[str, str]) -> None:
    def run(*arguments: str) -> str:
        done = subprocess.run(
            [*program, *arguments], cwd=folder, env=environment, input="", capture_output=True,
            encoding="utf-8", timeout=PATIENCE,
        )  # fmt: skip
        require(done.returncode == 0, f"{' '.join(arguments)}\n{done.stdout}{done.stderr}")
        return done.stdout

    print(f"ok  {run('--version').strip()}", flush=True)
    listed = run("--help").partition("commands (")[2].partition("\n\n")[0].splitlines()[1:]
    require(listed, "--help lists no commands")
    for line in listed:
        run(line.split()[0], "--help")
    print(f"ok  {len(listed)} commands load", flush=True)
    for what, status, *arguments in JOBS:
        report = json.loads(run(*arguments, "--json"))
        require(report["status"] == status, f"{what} gave {report['status']}, not {status}")
        if "-o" in arguments:
            output = folder / arguments[arguments.index("-o") + 1]
            require(output.exists(), f"{what} wrote no {output.name}")
        print(f"ok  {arguments[0]}: {what}", flush=True)
    require(b"/FontFile" in (folder / "plan.pdf").read_bytes(), "the PDF has no font")
    said = run("convert", *NIGHT, "-o", "Łódź", "--dialect", "v2")
    require("Łódź" in said and (folder / "Łódź").is_dir(), f"the output is not UTF-8: {said}")
    print("ok  fonts, and UTF-8 in a pipe", flush=True)


@contextmanager
def own_display() -> Iterator[str]:
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp"]
    command.append("-noreset")  # or it restarts after each xdotool, just as the window connects
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


def try_window(program: list[str], folder: Path, environment: dict[str, str]) -> None:
    saved, log = folder / "saved.shuntdesk", bytearray()

    def told() -> str:
        assert window.stdout
        os.set_blocking(window.stdout.fileno(), False)
        log.extend(window.stdout.read() or b"")
        return log.decode(errors="replace")

    def xdotool(*arguments: str) -> str:
        require(window.poll() is None, f"the window is gone\n{told()}")
        screen = os.environ | {"DISPLAY": environment["DISPLAY"]}
        done = subprocess.run(["xdotool", *arguments], env=screen, capture_output=True, text=True)
        return done.stdout.strip()

    def titled(pattern: str) -> str:
        return xdotool("search", "--onlyvisible", "--limit", "1", "--name", pattern)

    def press(where: str, *keys: str) -> None:
        xdotool("windowfocus", "--sync", where, "sleep", "0.5", "key", "--delay", "200", *keys)

    # Pipes, since Python under Wine takes no file as a standard stream.
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    window = subprocess.Popen(program, cwd=folder, env=environment, **pipes)
    try:
        main = wait_for("window with the example, in Dutch", lambda: titled(".+ ShuntDesk$"))
        press(main, "F5")
        wait_for("plan from the worker process", lambda: titled(r"\*.*ShuntDesk"))
        press(main, *(f"ctrl+{page}" for page in (*range(2, 10), 1)), "ctrl+s")
        dialog = wait_for("pages, and a file dialog", lambda: titled("Project opslaan"))
        press(dialog, "ctrl+a")
        xdotool("type", saved.name)
        xdotool("key", "Return")
        wait_for("saved project", saved.exists)
        require(json.loads(saved.read_text())["plan"], "the project has no plan")
        press(main, "F1")
        press(wait_for("manual", lambda: titled("[Hh]andleiding")), "Escape")
        press(main, "ctrl+q")
        wait_for("exit", lambda: window.poll() is not None)
    finally:
        window.kill()
        window.wait()
    require(window.returncode == 0 and "Traceback" not in told(), f"it complained\n{told()}")


def try_all(
    program: list[str], window: list[str] | None, settings: dict[str, str], home: Path | None = None
) -> None:
    """Both are commands. `settings` go into an environment that is otherwise bare.

    `home` is where the window's file dialogs begin, if the environment does not decide that.
    """
    with tempfile.TemporaryDirectory(suffix=" één") as name:
        folder = Path(name)
        for example in ("example", "network"):
            shutil.copytree(ROOT / "resources" / example, folder / example)
        shutil.copy(ROOT / "packaging" / "smoke.osm", folder)
        places = ("PATH", "HOME", "USERPROFILE", "TEMP", "XDG_RUNTIME_DIR")
        environment = dict.fromkeys(places, name) | {"LANG": "C.UTF-8", "SHUNTDESK_DEBUG": "1"}
        try_commands(program, folder, environment | settings)
        if window:
            try_window([*window, "--language", "nl"], home or folder, environment | settings)


def main() -> None:
    inside = "Contents/MacOS/shuntdesk" if sys.platform == "darwin" else "shuntdesk"
    found = shutil.which(sys.argv[1] if sys.argv[1:] else str(PRODUCT / inside))
    require(found, "there is no such program. Run packaging/build.py first")
    program = [str(Path(str(found)).absolute())]
    if sys.platform != "linux":
        try_all(program, None, {key: os.environ[key] for key in {"SYSTEMROOT"} & set(os.environ)})
        print("The commands work. The window was NOT tried: open it yourself.")
        return
    require(shutil.which("Xvfb") and shutil.which("xdotool"), "install Xvfb and xdotool")
    with own_display() as display:
        try_all(program, program, {"DISPLAY": display})
    print("All passed.")


if __name__ == "__main__":
    main()

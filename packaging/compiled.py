"""Finds the modules that Cython compiles, for `setup.py` and the scripts beside this file."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def compiled_modules() -> dict[str, list[Path]]:
    """By dotted name, each module's source and then the files that it may include.

    A module is compiled if its source begins with a `# cython:` directive.
    """
    modules = {}
    for path in sorted((ROOT / "shuntdesk").rglob("*.py*")):
        if path.suffix in (".py", ".pyx") and path.read_bytes().startswith(b"# cython:"):
            beside = sorted(path.parent.iterdir()) if path.suffix == ".pyx" else []
            included = [each for each in beside if each.suffix in (".py", ".pxd", ".pxi", ".h")]
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            modules[name] = [path, *included]
    return modules

"""The standalone build's entry point."""

import multiprocessing
import os
import sys
import types


def do_without_pandas() -> None:
    """CP-SAT imports its 22 MB for a table interface that we never use, and needs only names."""
    pandas = sys.modules["pandas"] = types.ModuleType("pandas")
    for name in ("DataFrame", "Index", "Series"):
        setattr(pandas, name, type(name, (), {}))


def main() -> int:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # a Windows program without a console has neither
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: PTH123, SIM115
    do_without_pandas()
    # The window's worker is this same program again. It must not get as far as the command line.
    multiprocessing.freeze_support()
    from shuntdesk import cli

    return cli.main()


if __name__ == "__main__":
    sys.exit(main())

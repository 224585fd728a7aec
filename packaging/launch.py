"""The standalone build's entry point."""

import multiprocessing
import os
import sys
import types

# Modules that a library imports for what we never use, with the only names that it needs of each.
LEFT_OUT = {
    "pandas": ("DataFrame", "Index", "Series"),  # 22 MB, for CP-SAT's table interface
    "PySide6.QtOpenGL": (),  # 9 MB, for pyqtgraph's drawing with OpenGL
    "PySide6.QtOpenGLWidgets": ("QOpenGLWidget",),
}


def stand_in_for_left_out() -> None:
    for module, names in LEFT_OUT.items():
        empty = sys.modules[module] = types.ModuleType(module)
        for name in names:
            setattr(empty, name, type(name, (), {}))


def main() -> int:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # a Windows program without a console has neither
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: PTH123, SIM115
    stand_in_for_left_out()
    # The window's worker is this same program again. It must not get as far as the command line.
    multiprocessing.freeze_support()
    from shuntdesk import cli

    return cli.main()


if __name__ == "__main__":
    sys.exit(main())

"""The `siee` command, as pip installs it.

The command starts this file again as a script for each agent process. The script loads the native module
alone, since importing the package, and NumPy with it, would take far longer than an agent's work.
"""

import importlib.machinery
import importlib.util
import os
import signal
import sys
from typing import Any


def main() -> None:
    from . import _native

    _run(_native)


def _run(native: Any) -> None:
    # Python's own handler would only note a Ctrl-C, for code that never runs.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(native.command([sys.executable, "-I", "-S", os.path.abspath(__file__)], sys.argv[1:]))


if __name__ == "__main__":
    found = importlib.machinery.PathFinder.find_spec("_native", [os.path.dirname(__file__)])
    if not (found and found.loader):
        sys.exit("siee's native module is missing")
    module = importlib.util.module_from_spec(found)
    found.loader.exec_module(module)
    _run(module)

"""The `braess` command. It is apart from the library, so that no worker waits for pandas to load."""

import os
import signal
import sys

from . import _native


def main() -> int:
    """Runs the command that this process was started with, and returns its exit status."""
    # The command listens for signals itself, where it has something to finish.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(os.path.abspath(sys.argv[0]), sys.argv)

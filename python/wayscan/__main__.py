"""The `wayscan` command: the C++ program, with the extras' formats and viewer, and `fleet`."""

import signal
import sys
from collections.abc import Sequence

from wayscan import _core


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command, and returns its exit status. It takes over the handling of signals."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments[:1] == ["fleet"]:
        from wayscan import fleet

        return fleet.main(arguments[1:])
    # Python would keep a Ctrl-C for later, and ignore a closed pipe.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    return _core._run_program(arguments)


if __name__ == "__main__":
    sys.exit(main())

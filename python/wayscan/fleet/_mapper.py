"""Runs the wayscan command, and ends it when the process that holds the other end of stdin has died."""

import os
import threading

from wayscan.__main__ import main


def _follow_parent() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_follow_parent, daemon=True).start()
    raise SystemExit(main())

"""The decoders that the extras lend to the C++ library, which calls them when it meets such a file.

Nothing here is public: use `open_recording`, `read_cloud`, `write_cloud` and `read_imu`. Each module that is named
after an extra imports its library, and is itself imported on first use.
"""

import importlib


def fault(extra: str) -> str:
    """Why an extra cannot be loaded. It is empty if it can."""
    try:
        importlib.import_module(f"{__name__}.{extra}")
    except ImportError as error:
        return str(error)
    return ""

"""DVC's command line, which stops with all its stages once its standard input is closed.

Its caller holds that pipe, so however the caller ends, even by SIGKILL, nothing is left running.
"""

import os
import signal
import sys
import threading


def _stop_with_caller() -> None:
    while os.read(0, 1):
        pass
    if hasattr(os, "killpg"):
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_stop_with_caller, daemon=True).start()
    from dvc.cli import main

    sys.exit(main(sys.argv[1:]))

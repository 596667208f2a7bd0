"""Runs the driver on this machine, for as long as the process that started it holds its standard input open.

The arguments are those of run_models.py.
"""

import os
import sys
from threading import Thread

from run_models import main


def end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    # Spark's JVM watches this process in the same way.
    os._exit(1)


if __name__ == "__main__":
    Thread(target=end_with_parent, daemon=True).start()
    main()

"""The process behind the `hysize` command and `python -m hysize`."""

import gc
import io
import os
import sys
from pathlib import Path


def main() -> None:
    # Imports make many objects and little garbage; collecting as often as usual only slows the start.
    gc.set_threshold(200_000)
    # The work is spread over processes, so a pool of BLAS threads would only take time to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    if not Path(__file__).with_name("_packages").is_dir():
        # In a checkout our packages are top-level names, which the user's own inputs.py must not hide.
        sys.path.insert(0, str(Path(__file__).parents[1]))

    from dispatch.solving.memory import reuse
    from hysize.cli.commands import app
    from hysize.cli.exits import Terminal, stopping_promptly

    reuse()
    terminal = Terminal()
    try:
        with stopping_promptly(terminal):
            app(prog_name="hysize", obj=terminal)
    finally:
        gc.freeze()  # Spares the last collection, which would walk through all of pandas.


if __name__ == "__main__":
    main()

"""The process behind the `hysize` command and `python -m hysize`."""

import gc
import io
import os
import sys

from hysize.shadowing import own_packages


def main() -> None:
    # Imports make many objects and little garbage; collecting as often as usual only slows the start.
    gc.set_threshold(200_000)
    # The work is spread over processes, so a pool of BLAS threads would only take time to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    with own_packages():
        from dispatch.solving.memory import reuse
        from hysize.cli import app
        from hysize.interrupts import stopping_promptly

        reuse()
        try:
            with stopping_promptly():
                app(prog_name="hysize")
        finally:
            gc.freeze()  # Spares the last collection, which would walk through all of pandas.


if __name__ == "__main__":
    main()

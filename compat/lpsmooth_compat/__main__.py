"""Check lpsmooth against the R package LPsmooth.

Exits with 1 on a real mismatch, and with 2 if R, rpy2 or LPsmooth is missing.
"""

import argparse
import sys

from ._crosscheck import real_package
from ._suite import run_suite
from ._table import Crosscheck


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m lpsmooth_compat", description=__doc__)
    parser.add_argument("--replicates", type=int, default=100, help="for each test in LPsmooth")
    replicates = parser.parse_args(arguments).replicates
    if replicates < 2:
        parser.error(f"--replicates must be at least 2, got {replicates}")
    try:
        peer = real_package()
    except ImportError as error:
        print(f"Cannot run the cross-check. {error}", file=sys.stderr)
        return 2
    print("Running LPsmooth, which may take a few minutes.", file=sys.stderr)
    table = Crosscheck(tuple(run_suite(peer, replicates)))
    print(table)
    return int(not table.ok)


if __name__ == "__main__":
    sys.exit(main())

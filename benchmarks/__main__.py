"""Print the benchmark tables. Run nothing else on the machine meanwhile."""

import argparse

from . import (
    awkward,
    cliff,
    draws,
    fitter_peer,
    mixed,
    peers,
    reference,
    regression,
    scaling,
    summaries,
    survival,
)
from .timing import machine

TABLES = {
    "models": cliff.table,
    "extremes": cliff.extremes_table,
    "awkward": awkward.table,
    "lists": awkward.lists_table,
    "scipy": cliff.scipy_table,
    "regression": regression.table,
    "mixed": mixed.table,
    "draws": draws.table,
    "survival": survival.table,
    "reference": reference.table,
    "fitter": fitter_peer.table,
    "summaries": summaries.table,
    "peers": peers.table,
    "scaling": scaling.table,
    "r": peers.from_r_table,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=TABLES, action="append", help="a table; by default, all")
    print(machine(), flush=True)
    for name in parser.parse_args().only or TABLES:
        print(f"\n{TABLES[name]()}", flush=True)

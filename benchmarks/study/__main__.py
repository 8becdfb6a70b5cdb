"""Run the study, print its tables, and fail if any cell's size or coverage is off.

Cells are saved as they finish, so an interrupted run carries on where it stopped.
"""

import argparse
import json
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any

from tqdm import tqdm

from . import (
    cases,
    choices,
    diagnoses,
    draws,
    forecasts,
    judge_check,
    lifetimes,
    mixed,
    reference,
    regressions,
    report,
    report_check,
    report_regressions,
    shortcuts,
    simulate,
    survival,
    truths,
)

# Those that list their own cells, and can be run alone.
PARTS = {"draws": draws, "forecasts": forecasts, "survival": survival, "reference": reference}


def cells(small: bool) -> list[tuple[Any, ...]]:
    """Each is the name of a function in a module that `compute` lists, then its arguments."""
    many, some, few = (150, 60, 60) if small else (2000, 1000, 400)
    sizes = (100,) if small else simulate.SIZES
    rules = ("check", "bic", "adaptive") if small else simulate.RULES
    first, nulls = slice(1 if small else None), list(cases.NULLS)[:: 4 if small else 1]
    planted = list(diagnoses.CASES)[:: 11 if small else 1]
    quick, spans = list(shortcuts.TRUTHS)[:: 6 if small else 1], sizes if small else shortcuts.SIZES
    layouts, responses = (
        list(one)[:: 5 if small else 1] for one in (mixed.LAYOUTS, mixed.RESPONSES)
    )
    return [
        *(("mixed_power", name, 10 if small else few) for name in list(mixed.ALTERNATIVES)[first]),
        *(("mixed_size", one, x, 20 if small else 500) for one in layouts for x in responses),
        *(("mixed_trend", name, 10 if small else few) for name in list(mixed.TRENDS)[first]),
        *(("shortcut_power", name, n, 6 if small else 90) for name in quick for n in spans),
        *(
            ("shortcut_size", name, n, 30 if small else 500)
            for name in (*quick, shortcuts.REGRESSION)
            for n in spans
        ),
        *(("diagnosis", name, *((2, 1) if small else (40, 8))) for name in planted),
        *(("ranks", name, few // 4) for name in list(choices.TRUTHS)[first]),
        *(
            ("size", name, 300, "check", 20 if small else few)
            for name in list(cases.MIXTURES)[first]
        ),
        *(
            ("lifetime_size", name, n, some)
            for n in (50, 500)
            for name in list(lifetimes.NULLS)[first]
        ),
        *(("lifetime_power", name, few) for name in list(lifetimes.ALTERNATIVES)[first]),
        *(
            ("regression_size", name, n, count)
            for n, count in zip((50, 500), (some, few), strict=True)
            for name in list(regressions.NULLS)[first]
        ),
        *(("regression_power", name, few) for name in list(regressions.ALTERNATIVES)[first]),
        *(("regression_trend", name, few) for name in list(regressions.TRENDS)[first]),
        *(("sharp_power", name, some) for name in list(cases.SHARP)[first]),
        *(("findings", name, few) for name in list(truths.FINDINGS)[first]),
        *(("intervals", name, some) for name in list(truths.INTERVALS)[first]),
        *(("correction", name, few // 4) for name in list(truths.CORRECTIONS)[first]),
        *(
            ("power", group, name, some)
            for group, names in cases.ALTERNATIVES.items()
            for name in list(names)[first]
        ),
        *(
            ("size", null, 100, rule, some)
            for rule in ("check", None)
            for null in list(cases.FITTED_FORMS)[first]
        ),
        *(("size", null, 100, "check", some) for null in list(cases.AWKWARD)[first]),
        *(("spread", name, few) for name in list(cases.SPREADS)[first]),
        *(("bump", rule, few) for rule in ("bic", "adaptive")),
        *(
            ("asymptotic_size", null, n, rule, some)
            for rule in ("adaptive", None)[first]
            for n in sizes
            for null in list(cases.NULLS)[first]
        ),
        *(("size", null, n, rule, many) for rule in rules for n in sizes for null in nulls),
    ]


def compute(kind: str, *arguments: Any) -> Any:
    modules = simulate, judge_check, regressions, lifetimes, choices, diagnoses, shortcuts, mixed
    module = next(one for one in (*modules, *PARTS.values()) if hasattr(one, kind))
    return getattr(module, kind)(*arguments)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="a short version, for CI")
    parser.add_argument("--output", type=Path, default=Path("build/study"))
    parser.add_argument("--only", choices=PARTS, action="append", help="a part; by default, all")
    arguments = parser.parse_args()
    parts, full = [PARTS[name] for name in arguments.only or PARTS], not arguments.small
    arguments.output.mkdir(parents=True, exist_ok=True)
    log = arguments.output / "cells.jsonl"
    saved = map(json.loads, log.read_text().splitlines()) if log.exists() else ()
    done = {tuple(cell): value for cell, value in saved}
    wanted = [cell for part in parts for cell in part.cells(arguments.small)]
    wanted += [] if arguments.only else cells(arguments.small)
    with ProcessPoolExecutor() as pool, log.open("a") as file:
        running = {pool.submit(compute, *cell): cell for cell in wanted if cell not in done}
        for future in tqdm(as_completed(running), total=len(running), disable=None):
            if error := future.exception():
                pool.shutdown(cancel_futures=True)
                raise RuntimeError(f"the cell {running[future]} failed") from error
            done[running[future]] = future.result()
            print(json.dumps([running[future], future.result()]), file=file, flush=True)
    results = {cell: done[cell] for cell in wanted}
    problems = []
    if not arguments.only:
        print(report.tables(results))
        report.figure(results, arguments.output / "power.png")
        report.size_figure(results, arguments.output / "size.png")
        problems += report.problems(results, judge_power=full)
        others = report_check, report_regressions, lifetimes, choices, diagnoses, shortcuts, mixed
        parts = [*others, *parts]
    for part in parts:
        print(part.tables(results))
        problems += part.problems(results, full)
    print("\n".join(problems) or f"All checks hold. The figures are in {arguments.output}.")
    return bool(problems)


if __name__ == "__main__":
    sys.exit(main())

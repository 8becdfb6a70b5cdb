"""Check true models on untidy designs, and fail if any group of them is rejected too often.

Data set i of a seed is always the same, so `--show i` repeats one that the table names.
"""

import argparse
import secrets
import sys
import warnings
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import stats
from tqdm import tqdm

from benchmarks.table import markdown

from .designs import REPLICATES, Design, Kind, UnfittedError
from .draws import draws, forecasts, quantiles
from .lifetimes import lifetimes
from .mixed import mixed
from .reference import reference
from .regressions import cut_or_ordered, misfit, predictions, regression
from .samples import sample
from .survival import survival

# Each new kind of model joins this list, as often as it should be drawn.
KINDS: list[Kind] = (
    [sample] * 2
    + [lifetimes] * 3
    + [regression] * 5
    + [cut_or_ordered, misfit, predictions, mixed]
    + [draws, quantiles, forecasts]
    + [survival, reference] * 2
)
LEVELS = 0.05, 0.01, 1 / (REPLICATES + 1)
FAMILY_LEVEL = 0.01  # the chance that a sound test puts any group outside its bound
MOST_SET_ASIDE = 0.15  # of a kind's data sets
_CRASH = "a crash in data set"
_TIES = "may be rejected for that alone"  # the warning that tells the user to declare rounding


@dataclass(frozen=True)
class Trial:
    """`aside` is why it has no p-values."""

    kind: str
    traits: list[str]
    pvalues: dict[str, float]
    aside: str = ""


def run(seed: int, number: int) -> Trial:
    design = Design(np.random.default_rng([seed, number]))
    kind = design.pick(KINDS)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            pvalues = kind(design)
        except UnfittedError:
            return Trial(kind.__name__, design.traits, {}, "statsmodels did not converge")
        except ValueError as error:
            words = (word for word in str(error).split()[:9] if word.isalpha())
            return Trial(kind.__name__, design.traits, {}, f"refused: {' '.join(words)} ...")
        except Exception as error:
            return Trial(kind.__name__, design.traits, {}, f"{_CRASH} {number}: {error!r}")
    if any(_TIES in str(warning.message) for warning in caught):
        return Trial(kind.__name__, design.traits, {}, "warned that ties may reject it")
    return Trial(kind.__name__, design.traits, pvalues)


def groups_of(trials: list[Trial]) -> dict[tuple[str, ...], dict[int, float]]:
    """The p-values by data set: of each test, and of those with one trait or with two."""
    groups: dict[tuple[str, ...], dict[int, float]] = defaultdict(dict)
    for number, trial in enumerate(trials):
        traits = sorted(trial.traits)
        pairs = [(first, second) for i, first in enumerate(traits) for second in traits[i + 1 :]]
        for test, pvalue in trial.pvalues.items():
            for own in [(), *zip(traits, strict=True), *pairs]:
                groups[(test, *own)][number] = pvalue
    return dict(groups)


def problems(trials: list[Trial]) -> list[str]:
    """A whole test, a trait and a pair of traits each have a third of the chance of failing."""
    groups, found = groups_of(trials), []
    peers = Counter(map(len, groups))
    for name, pvalues in groups.items():
        for level in LEVELS:
            low = [number for number, p in pvalues.items() if p <= level + 1e-12]
            chance = stats.binom.sf(len(low) - 1, len(pvalues), level)
            if chance < FAMILY_LEVEL / (len(peers) * len(LEVELS) * peers[len(name)]):
                found.append(
                    f"{', '.join(name)}: {len(low)} of {len(pvalues)} have p <= {level:g}, such "
                    f"as data sets {', '.join(map(str, low[:5]))}"
                )
    found += [trial.aside for trial in trials if trial.aside.startswith(_CRASH)]
    drawn, aside = (Counter(t.kind for t in trials if t.aside or every) for every in (True, False))
    return found + [
        f"{kind}: {count} of {drawn[kind]} data sets got no p-value"
        for kind, count in aside.items()
        if stats.binom.sf(count - 1, drawn[kind], MOST_SET_ASIDE) < FAMILY_LEVEL
    ]


def tables(trials: list[Trial], by_trait: bool) -> str:
    rows = []
    for name, pvalues in sorted(groups_of(trials).items()):
        if len(name) <= 1 + by_trait:
            low = [sum(p <= level + 1e-12 for p in pvalues.values()) for level in LEVELS]
            rates = [f"{100 * count / len(pvalues):.1f}" for count in low[:-1]]
            rows.append([", ".join(name), f"{len(pvalues):,}", *rates, str(low[-1])])
    aside = Counter((trial.kind, trial.aside) for trial in trials if trial.aside)
    heads = ["test", "data sets", "% rejected at 5%", "at 1%", f"number at {LEVELS[-1]:g}"]
    reasons = [[*key, str(count)] for key, count in sorted(aside.items())]
    return f"{markdown(heads, rows)}\n\n{markdown(['kind', 'no p-value', 'data sets'], reasons)}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=12_000, help="of data sets")
    parser.add_argument(
        "--seed", type=int, default=secrets.randbelow(10**9), help="fresh by default"
    )
    parser.add_argument("--traits", action="store_true", help="print a row for each trait")
    parser.add_argument("--show", type=int, help="run only this data set")
    options = parser.parse_args()
    if options.show is not None:
        print(run(options.seed, options.show))
        return 0
    with ProcessPoolExecutor() as pool:
        running = pool.map(partial(run, options.seed), range(options.count), chunksize=10)
        trials = list(tqdm(running, total=options.count, disable=None))
    print(f"Seed {options.seed}.\n\n{tables(trials, options.traits)}\n")
    found = problems(trials)
    print("\n".join(found) or f"All {len(groups_of(trials)):,} groups are within their bounds.")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main())

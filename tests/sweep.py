"""Every SciPy distribution on its own sample. `make sweep` prints those with no sound result."""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import stats
from scipy.stats._distr_params import distcont, distdiscrete

import lpsmooth as lp
from support import assert_sound

EXAMPLES = {
    name: shapes for name, shapes in [*distcont, *distdiscrete][::-1] if isinstance(name, str)
}
# SciPy integrates numerically for each value of these, so a test takes a minute or more.
SLOW = ("levy_stable", "studentized_range", "ksone", "kstwo")
PLACEMENT = {"loc": 10.0, "scale": 4.0}


def example(name):
    """The distribution, placed and scaled where its family fits those, and that family."""
    dist = getattr(stats, name)
    given = lp.Model(dist(*EXAMPLES[name]))
    whole = {p.name: given._fixed[p.name] for p in given._family.parameters if p.integer}
    family = lp.Model(dist, fixed=whole)
    placed = {key: value for key, value in PLACEMENT.items() if key not in family._fixed}
    return dist(*EXAMPLES[name], **placed if hasattr(dist, "pdf") else {}), family


def outcome(name, fitted):
    """None for a sound result, or else the library's reason for refusing."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            truth, family = example(name)
            # SciPy's circular distributions ignore loc and scale when they draw.
            x = truth.dist.rvs(*truth.args, size=100, random_state=np.random.default_rng(0))
            x = truth.kwds.get("loc", 0) + truth.kwds.get("scale", 1) * x
            options = {"m": 4, "selection": None, "n_resamples": 19, "rng": 0, "workers": 1}
            result = lp.smooth_test(x, family if fitted else truth, **options)
        except ValueError as error:
            if name not in str(error):
                raise
            return str(error)
        assert_sound(result)
        # Fitting only shrinks the statistic, so under the truth it is at most chi-square.
        assert result.statistic < stats.chi2.isf(1e-7, 4), result
        if fitted:  # by SciPy's own reckoning, and on a boundary or not
            log = "logpdf" if hasattr(truth.dist, "pdf") else "logpmf"
            reached = getattr(truth.dist, log)(x, **result.fit.params).sum()
            assert reached > getattr(truth, log)(x).sum() - 1e-6, result
    return None


def main():
    cases = [(name, fitted) for name in sorted(EXAMPLES) for fitted in (False, True)]
    broken = 0
    with ProcessPoolExecutor() as pool:
        for case, future in [(case, pool.submit(outcome, *case)) for case in cases]:
            if reason := future.exception() or future.result():
                broken += future.exception() is not None
                print(case[0], "fitted:" if case[1] else "given:", repr(reason), flush=True)
    print(
        f"{len(EXAMPLES)} distributions of SciPy; {broken} gave neither a result nor a clear error"
    )
    return broken


if __name__ == "__main__":
    sys.exit(main())

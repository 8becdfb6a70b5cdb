"""Two samples of one distribution."""

from typing import Any

import numpy as np

import lpsmooth as lp

from .designs import Design


def reference(design: Design) -> dict[str, float]:
    rng, usual = design.rng, design.between(0.1, 300)
    kind = design.trait("continuous", "rounded", "counts", "heaps", "categories")
    draw: Any = {
        "continuous": lambda n: rng.standard_t(3, n) * usual,
        "rounded": lambda n: np.round(rng.lognormal(0, 1, n) * usual, 1),
        "counts": lambda n: rng.negative_binomial(2, 2 / (2 + usual), n),
        "heaps": lambda n: rng.exponential(usual, n).clip(usual / 4, 3 * usual),
        "categories": lambda n: rng.geometric(1 / (1.5 + usual), n).astype(str),
    }[kind]

    def side(n: int) -> Any:
        if not design.maybe("weights", 0.25):
            return draw(n)
        weights = rng.lognormal(0, rng.uniform(0.1, 1), n := max(n, 60))
        return lp.Weighted(draw(n), weights * rng.choice([-1, 1], n, p=[0.05, 0.95]))

    new, old = side(design.size(5, 3000)), side(round(design.between(5, 20_000)))
    design.traits[:] = dict.fromkeys(design.traits)
    return {"two samples": design.check(new, lp.Reference(old)).pvalue}

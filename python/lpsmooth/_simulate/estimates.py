"""The model's own estimates in its replicates, where the test made do with its tangent family."""

import numpy as np

from .._base.types import Floats
from .._core.plan import Plan
from .._lp.analysis import Analysis
from .engines.base import Request, Strays
from .engines.tabulated import Tabulated


def exact_estimates(analysis: Analysis, plan: Plan, most: int) -> Floats:
    """As far as the block in which `most` of them have needed the model itself."""
    request = Request(n_resamples=plan.n_resamples, tangent=False, second_arm=False)
    engine, found, strays, count = Tabulated(analysis, request), [], list[Strays](), 0
    assert engine.exact is not None
    blocks, serial = plan.blocks(engine.block_size), engine.exact.calls_user
    for number in blocks.numbers:
        (block,) = engine.run(blocks.stream(number), blocks.length(number), [])
        assert block.strays is not None
        found.append(engine.estimates(block.theta))
        own = Strays(number * blocks.size + block.strays.number, block.strays.samples)
        strays += own.by(engine.exact.block_size)
        if (count := count + len(own.number)) >= most:
            break

    def refit(some: Strays) -> Floats:
        return engine.refit_strays(some.samples, 0, blocks.stream(int(some.number[0]), 0)).theta

    with plan.bar(count) as advance, plan.running(refit, strays, serial) as done:
        for some, theta in zip(strays, done, strict=True):
            found.append(theta)
            advance(len(some.number))
    return np.vstack(found)

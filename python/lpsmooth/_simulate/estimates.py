"""The model's own estimates in its replicates, where the test made do with its tangent family."""

import numpy as np

from .._base.types import Floats
from .._core.plan import Plan
from .._lp.analysis import Analysis
from .engines.base import Request, Strays
from .engines.tabulated import Tabulated

_AT_ONCE = 100  # refits: enough to repay a call of the model, and few enough for the bar to move


def exact_estimates(analysis: Analysis, plan: Plan, most: int) -> Floats:
    """As far as the replicate by which `most` of them have needed the model itself."""
    request = Request(n_resamples=plan.n_resamples, tangent=False, second_arm=False)
    engine, found, strays, count = Tabulated(analysis, request), [], list[Strays](), 0
    assert engine.exact is not None
    blocks, serial = plan.blocks(engine.block_size), engine.exact.calls_user
    for number in blocks.numbers:
        (block,) = engine.run(blocks.stream(number), blocks.length(number), [])
        assert block.strays is not None
        own, *later = block.strays.by(most - count) or [block.strays]
        before = block.number < (later[0].number[0] if later else blocks.size)
        found.append(engine.estimates(block.theta[before]))
        own = Strays(number * blocks.size + own.number, own.samples)
        strays += own.by(min(engine.exact.block_size, _AT_ONCE))
        if (count := count + len(own.number)) >= most:
            break

    def refit(some: Strays) -> Floats:
        return engine.refit_strays(some.samples, 0, blocks.stream(int(some.number[0]), 0)).theta

    with plan.bar(count) as advance, plan.running(refit, strays, serial) as done:
        for some, theta in zip(strays, done, strict=True):
            found.append(theta)
            advance(len(some.number))
    return np.vstack(found)

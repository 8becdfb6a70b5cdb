"""A model with its fit to a sample."""

from dataclasses import dataclass
from functools import cached_property

from .._base.errors import quietly
from .._data.samples import Samples
from .._families.base import Law
from .estimate import Estimate


@dataclass(frozen=True, eq=False)
class Fitted:
    """What any test of one distribution starts from."""

    sample: Samples
    estimate: Estimate
    law: Law

    @property
    def name(self) -> str:
        return self.law.family.name

    @property
    def n(self) -> int:
        return int(self.sample.n)

    @property
    def params(self) -> dict[str, float]:
        return dict(zip(self.law.family.names, self.law.theta.tolist(), strict=True))

    @cached_property
    def log_likelihood(self) -> float:
        law = self.law
        with quietly():
            mean = self.sample.log_likelihood(law.family, law.theta[None])[0]
        return float(self.n * (mean - self.estimate.pole_gain))

    @property
    def aic(self) -> float:
        return 2 * self.estimate.n_free - 2 * self.log_likelihood

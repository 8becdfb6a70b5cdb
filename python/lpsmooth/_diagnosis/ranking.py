"""What several checks of the same data say together."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._core.verdict import Verdict
from .._families.base import Law


@dataclass(frozen=True)
class Entry:
    """One model that was tested."""

    law: Law | None  # unless each row has its own
    aic: float
    verdict: Verdict


@dataclass(frozen=True)
class Ranking:
    """The entries are in order of AIC."""

    entries: dict[str, Entry] = field(default_factory=dict)

    @cached_property
    def fitting(self) -> list[str]:
        return [label for label, one in self.entries.items() if one.verdict.rejected is False]

    @property
    def margin(self) -> float:
        """In AIC. A rival is 1 / alpha times as likely as a true model with chance at most alpha,
        and AIC allows for the parameters on average."""
        return float(-2 * np.log(next(iter(self.entries.values())).verdict.alpha))

    @cached_property
    def leading(self) -> list[str]:
        """The best that fits, and those that fit and cannot be told from it."""
        aics = {label: self.entries[label].aic for label in self.fitting}
        return [label for label, aic in aics.items() if aic <= min(aics.values()) + self.margin]

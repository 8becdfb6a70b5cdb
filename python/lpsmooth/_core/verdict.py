"""A p-value, with what it takes to judge it."""

from dataclasses import dataclass

LEVEL_ROUNDING = 1e-9  # alpha (B + 1) is often meant to be whole, and may come out just short


@dataclass(frozen=True, eq=False)
class Verdict:
    """Of a test by simulation."""

    method: str  # as asked for, "draws" if those are the user's, or "chi-square" for that law
    alpha: float
    n_resamples: int
    pvalue: float

    @property
    def replicates(self) -> int:
        """Those of the null arm whose refit succeeded."""
        return self.n_resamples

    @property
    def level_is_reachable(self) -> bool:
        return self.alpha * (self.replicates + 1) >= 1 - LEVEL_ROUNDING

    @property
    def rejected(self) -> bool | None:
        """None if the replicates are too few for any p-value to reach the level."""
        if self.method != "chi-square" and not self.level_is_reachable:
            return None
        return self.pvalue <= self.alpha

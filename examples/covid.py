"""The paper's analysis of days from COVID-19 symptoms to hospital admission.

Usage: python examples/covid.py [folder for the plots]
"""

import sys
from pathlib import Path

from matplotlib import pyplot

import lpsmooth as lp

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "build/demo")
folder.mkdir(parents=True, exist_ok=True)

days = lp.datasets.covid_hospitalization()
models = {"betanbinom": lp.Model("betanbinom", fixed={"n": 33}), "nbinom": "nbinom", "zinb": "zinb"}
table = lp.compare(days, models, rng=0)

for label in models:
    result = table[label]
    print(result, end="\n\n")
    result.plot(scale="x")
    pyplot.savefig(folder / f"{label}-cd-plot.png", dpi=150)
    result.fit.plot()
    pyplot.savefig(folder / f"{label}-data.png", dpi=150)

print(table, end="\n\n")

# Beyond the paper: one test that also sees narrow features and tails, and says what to try.
checked = lp.check(days, "nbinom", rng=0)
print(checked)
checked.plot().savefig(folder / "nbinom-check.png", dpi=150)
print(f"\nThe plots are in {folder.resolve()}")

"""The tables and the verdict for what only `check` does."""

import numpy as np
from scipy import stats

from benchmarks.table import markdown

from .report import FAMILY_LEVEL, Results, mean_power, of_kind

PEERS = ("Anderson-Darling", "Zhang's Z_C", "chi-square")


def _sharp(results: Results) -> dict[str, dict[str, float]]:
    return {
        name: {
            **{peer: cell[peer] for peer in PEERS},
            "the best of these": max(cell[peer] for peer in PEERS),
            "adaptive": cell["adaptive"],
            "check": cell["check"],
        }
        for (name,), cell in of_kind(results, "sharp_power").items()
    }


def _overall(results: Results) -> dict[str, float]:
    return mean_power(list(of_kind(results, "power").values()))


def tables(results: Results) -> str:
    sharp, overall = _sharp(results), _overall(results)
    sharp["**mean**"] = mean_power(list(sharp.values()))
    powers = [[name, *(f"{p:.2f}" for p in cell.values())] for name, cell in sharp.items()]
    findings = [
        [
            name,
            f"{cell['n']:,}",
            f"{cell['wrong'] / cell['samples']:.1%}",
            f"{cell['located']} of {cell['strong']}",
            f"{cell['median']:g}",
        ]
        for (name,), cell in of_kind(results, "findings").items()
    ]
    corrections = [
        [
            name,
            f"{cell['n']:,}",
            *(f"{cell[key]:.3g}" for key in ("truth", "model", "corrected")),
            f"{cell['gap']:.3f}",
        ]
        for (name,), cell in of_kind(results, "correction").items()
    ]
    intervals = [
        [
            family,
            ", ".join(f"{name} {share:.1%}" for name, share in list(cell.items())[:-2]),
            *(f"{share:.1%}" for share in list(cell.values())[-2:]),
        ]
        for (family,), cell in of_kind(results, "intervals").items()
    ]
    parts = [
        markdown([f"all {k}" for k in overall], [[f"{p:.3f}" for p in overall.values()]]),
        markdown(["n = 500", *sharp["**mean**"]], powers),
        markdown(
            ["data and model", "n", "a wrong sign", "located, where p <= 0.001", "findings"],
            findings,
        ),
        markdown(["data and model", "n", "truth", "model", "corrected", "loss"], corrections),
        markdown(["family", "parameters", "0.99 quantile", "uncorrected"], intervals),
    ]
    return "\n\n".join(parts) + "\n"


def problems(results: Results, full: bool) -> list[str]:
    """Power and coverage are judged only in the full study, which has the samples for it."""
    found, findings = [], of_kind(results, "findings")
    for (name,), cell in findings.items():
        if stats.binom.sf(cell["wrong"] - 1, cell["samples"], 0.05) < FAMILY_LEVEL / len(findings):
            found.append(f"{name}: {cell['wrong']} of {cell['samples']} have a wrong sign")
        if cell["located"] < 0.85 * cell["strong"]:
            found.append(f"{name}: only {cell['located']} of {cell['strong']} have a finding")
    for (name,), cell in of_kind(results, "correction").items():
        if abs(cell["corrected"] / cell["truth"] - 1) > 0.25:
            found.append(f"{name}: the corrected 0.999 quantile is off by over 25%")
        if cell["impossible"] or not cell["gap"] <= 0.03:
            found.append(f"{name}: {cell['impossible']} impossible values, loss {cell['gap']:.3f}")
    if not full:
        return found
    for (family,), cell in of_kind(results, "intervals").items():
        for name, share in cell.items():
            low, high = (0.9, 1.0) if name == "uncorrected" else (0.92, 0.97)
            if not low <= share <= high:
                found.append(f"{family}: {name} is {share:.1%}, outside {low:.0%} to {high:.0%}")
    overall, sharp = _overall(results), list(_sharp(results).values())
    if overall["check"] < overall["adaptive"] - 0.02:
        found.append("check trails adaptive by over 0.02")
    if np.mean([cell["the best of these"] - cell["check"] for cell in sharp]) > 0.05:
        found.append("check trails the best classical test by over 0.05 on the sharp alternatives")
    return found

"""The study's tables, figure and verdict."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from benchmarks.table import markdown

from .cases import NULLS
from .simulate import LEVELS

Results = dict[tuple[Any, ...], Any]

FAMILY_LEVEL = 0.01  # the chance that any check fails by Monte Carlo error alone

_RATES = (*(f"rejected at {level:.0%}" for level in LEVELS), "leaves the 95% band")


def of_kind(results: Results, kind: str) -> Results:
    return {cell[1:-1]: value for cell, value in results.items() if cell[0] == kind}


def cell_rates(cell: dict[str, Any]) -> list[tuple[str, int, float]]:
    """Each count of events in a size cell, with its name and its nominal rate."""
    sizes = [(f"size at {a}", k, a) for a, k in zip(LEVELS, cell["rejected"], strict=True)]
    return [*sizes, ("leaving the band", cell["left_band"], 0.05)]


def _cutoff(results: Results) -> float:
    return FAMILY_LEVEL / (4 * len(of_kind(results, "size")))


def _size_entry(cell: dict[str, Any], cutoff: float) -> str:
    shown = []
    for _, count, rate in cell_rates(cell):
        text = f"{100 * count / cell['tested']:.1f}"
        shown.append(f"*{text}*" if stats.binom.cdf(count, cell["tested"], rate) < cutoff else text)
    return f"{' / '.join(shown[:3])} ({shown[3]})"


def mean_power(cells: list[dict[str, float]]) -> dict[str, float]:
    shared = [test for test in cells[0] if all(test in cell for cell in cells)]
    return {test: float(np.mean([cell[test] for cell in cells])) for test in shared}


def _groups(results: Results) -> dict[str, dict[str, dict[str, float]]]:
    groups: dict[str, dict[str, dict[str, float]]] = {}
    for (group, name), cell in of_kind(results, "power").items():
        groups.setdefault(group, {})[name] = cell
    return groups


def _continuous_power(results: Results) -> dict[str, float]:
    return mean_power([cell for cell in of_kind(results, "power").values() if "KS" in cell])


def _by_rule(results: Results) -> dict[str, Results]:
    """The cells of the nulls that every rule is tried on."""
    found: dict[str, Results] = {}
    for (null, n, rule), cell in of_kind(results, "size").items():
        if null in NULLS:
            found.setdefault(str(rule), {})[null, n] = cell
    return found


def _spread_of_rates(cells: list[dict[str, Any]]) -> list[str]:
    """For each of `cell_rates`: its mean over the cells, and its range."""
    rates = 100 * np.array([[k / cell["tested"] for _, k, _ in cell_rates(cell)] for cell in cells])
    return [f"{one.mean():.1f} ({one.min():.1f} to {one.max():.1f})" for one in rates.T]


def _size_summary(results: Results) -> str:
    body = [
        [rule, *_spread_of_rates([*cells.values()])] for rule, cells in _by_rule(results).items()
    ]
    return markdown(["test", *_RATES], body)


def _asymptotic(results: Results) -> str:
    groups: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for (_, n, rule), cell in of_kind(results, "asymptotic_size").items():
        groups.setdefault((str(rule), f"{n:,}"), []).append(cell)
    body = [[*key, *_spread_of_rates(cells)] for key, cells in groups.items()]
    return markdown(["`selection`", "n", *_RATES], body)


def tables(results: Results) -> str:
    sizes, cutoff, parts = of_kind(results, "size"), _cutoff(results), []
    rows: dict[tuple[str, int], dict[str, str]] = {}
    for (null, n, rule), cell in sizes.items():
        rows.setdefault((null, n), {})[str(rule)] = _size_entry(cell, cutoff)
    order = list(dict.fromkeys(null for null, _ in rows))
    for rules in dict.fromkeys(tuple(row) for row in rows.values()):
        chosen = sorted(
            (key for key, row in rows.items() if tuple(row) == rules),
            key=lambda key: (order.index(key[0]), key[1]),
        )
        body = [[null, f"{n:,}", *rows[null, n].values()] for null, n in chosen]
        parts.append(markdown(["null", "n", *rules], body))
    refused = sum(
        cell[-1] - value["tested"] for cell, value in results.items() if cell[0] == "size"
    )
    failed = sum(cell["failed_refits"] for cell in sizes.values())
    parts.append(f"{len(sizes)} cells; {refused} samples refused; {failed} refits failed.")
    for group, cells in _groups(results).items():
        cells = {**cells, "**mean**": mean_power(list(cells.values()))}
        body = [[name, *(f"{p:.2f}" for p in cell.values())] for name, cell in cells.items()]
        parts.append(markdown([f"null: {group}", *cells["**mean**"]], body))
    parts += [_size_summary(results), _asymptotic(results)]
    overall = _continuous_power(results)
    parts.append(markdown(list(overall), [[f"{p:.3f}" for p in overall.values()]]))
    for kind, headings in (
        ("spread", ["data and model", "least", "median", "greatest"]),
        ("bump", ["rule", "rejected", "an excess covers the bump", "the largest excess does"]),
    ):
        body = [
            [key[0], *(f"{v:.2f}" for v in values)]
            for key, values in of_kind(results, kind).items()
        ]
        parts.append(markdown(headings, body))
    return "\n\n".join(parts) + "\n"


def problems(results: Results, judge_power: bool) -> list[str]:
    found = [
        f"{key}: {name} is {count / cell['tested']:.3f}"
        for key, cell in of_kind(results, "size").items()
        for name, count, rate in cell_rates(cell)
        if stats.binom.sf(count - 1, cell["tested"], rate) < _cutoff(results)
    ]
    found += [
        f"{rule}: an excess covers the bump in only {values[1]:.0%} of samples"
        for (rule,), values in of_kind(results, "bump").items()
        if values[1] < 0.8
    ]
    if judge_power:
        if (mean := _continuous_power(results)["adaptive"]) < 0.47:
            found.append(f"adaptive has mean power {mean:.3f}, under 0.47")
        for group, cells in _groups(results).items():
            power = mean_power(list(cells.values()))
            if power["adaptive"] < power.get("Anderson-Darling", 0.0) - 0.03:
                found.append(f"{group}: adaptive trails Anderson-Darling by over 0.03")
    return found


def figure(results: Results, path: Path) -> None:
    groups = _groups(results)
    drawn = Figure(figsize=(7.5, 9), layout="constrained")
    axes = drawn.subplots(len(groups), sharex=True, height_ratios=[len(g) for g in groups.values()])
    for ax, (group, cells) in zip(axes, groups.items(), strict=True):
        peer = "Pearson" if group.startswith("Poisson") else "Anderson-Darling"
        for test, label, style in (
            (peer, "Anderson-Darling, or Pearson for counts", {"marker": "x", "color": "#D55E00"}),
            ("adaptive", "adaptive", {"marker": "s", "color": "0.5", "fillstyle": "none"}),
            ("check", "check", {"marker": "o", "color": "#0072B2"}),
        ):
            power = [cell[test] for cell in cells.values()]
            ax.plot(power, list(cells), linestyle="none", label=label, **style)
        ax.set(xlim=(0, 1), ylim=(len(cells) - 0.5, -0.5))
        ax.set_title(f"null: {group}", loc="left", fontsize=10)
        ax.grid(axis="y", color="0.9")
    axes[-1].set_xlabel("power at n = 100, level 0.05")
    drawn.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    drawn.savefig(path, dpi=110)


def size_figure(results: Results, path: Path) -> None:
    rules, drawn = _by_rule(results), Figure(figsize=(9, 3.9), layout="constrained")
    for ax, (rule, cells) in zip(
        drawn.subplots(1, len(rules), sharey=True), rules.items(), strict=True
    ):
        samples = max(cell["tested"] for cell in cells.values())
        ax.axvspan(
            *100 / samples * np.array(stats.binom.interval(0.99, samples, 0.05)), color="0.9"
        )
        for n, marker in zip(sorted({n for _, n in cells}), "x+o", strict=False):
            own = {null: cell for (null, size), cell in cells.items() if size == n}
            rates = [100 * cell["rejected"][1] / cell["tested"] for cell in own.values()]
            ax.plot(rates, list(own), marker, fillstyle="none", label=f"n = {n:,}")
        ax.set(xlim=(0, 10), xticks=(0, 5, 10), ylim=(len(own) - 0.5, -0.5), title=rule)
    drawn.supxlabel("% rejected at the 5% level; grey is 99% of Monte Carlo error", size=10)
    drawn.legend(*ax.get_legend_handles_labels(), loc="outside upper right", ncols=3, frameon=False)
    drawn.savefig(path, dpi=110)

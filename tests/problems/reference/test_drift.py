"""Two tables compared column by column."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest

import lpsmooth as lp

ODD = "<b>$x_{$"


def tables():
    rng = np.random.default_rng(0)

    def table(n, moved):
        gapped = np.where(rng.random(n) < 0.03 + 0.1 * moved, None, rng.random(n))
        return {
            "same": rng.normal(size=n).tolist(),
            "moved": rng.normal(moved, 1, n).tolist(),
            "gapped": gapped.tolist(),
            ODD: rng.choice(["a", "b", ODD][: 2 + moved], n).tolist(),
            "rare": ["a"] * (n - 1) + ["az"[moved]],
            ("dropped", "added")[moved]: [0] * n,
        }

    return table(500, 1), table(700, 0)


def check_all(new, old, **options):
    return lp.check_all(new, lp.Reference(old), **{"n_resamples": 499, "rng": 0} | options)


@pytest.fixture(scope="module")
def drift():
    return check_all(*map(pd.DataFrame, tables()))


def test_each_kind_of_change_is_reported_in_order_of_distance(drift):
    assert set(drift.changed) == {"moved", "gapped", ODD}
    assert (distances := [drift[name].distance for name in drift.results]) == sorted(distances)[
        ::-1
    ]
    text, (new, old) = " ".join(drift.summary().split()), tables()
    shares = [100 * one["gapped"].count(None) / len(one["gapped"]) for one in (new, old)]
    assert "More missing values: {:.2g}% of the new values, against {:.2g}%".format(*shares) in text
    assert f"A new category, {ODD}" in text
    assert "Not in the reference: z (1 row)" in text
    assert "The new data lack dropped." in text
    assert "The reference lacks added." in text


def test_alpha_is_shared_among_the_columns(drift):
    assert [drift[name].alpha for name in drift.results] == pytest.approx([0.01] * 5)
    assert check_all(*tables(), n_resamples=19).changed == drift.changed


@pytest.mark.parametrize("form", [pl.DataFrame, dict])
def test_every_form_of_table_gives_the_same(form, drift):
    found = check_all(*map(form, tables()), workers=1)
    assert json.dumps(found.to_dict()) == json.dumps(drift.to_dict())


def test_users_text_stays_text(drift):
    page = drift.to_html()
    assert "<b>$x" not in page
    assert page.count("<svg") == 5
    (figure := drift.plot()).canvas.draw()
    assert len(figure.axes) == 4


def test_a_weighted_table_and_a_column_that_cannot_be_compared(rng):
    old = pd.DataFrame({"x": rng.normal(size=3000), "day": pd.Timestamp("2020-01-01")})
    new = old.iloc[:500].assign(x=rng.normal(0.5, 1, 500))
    found = check_all(new, lp.Weighted(old, np.exp(0.5 * old.x)))
    assert found.changed == ()
    assert "dates" in found.errors["day"]
    with pytest.raises(ValueError, match="no column in common"):
        check_all(new.add_prefix("my "), old)


def test_missing_values_are_drawn_if_they_are_the_change(drift):
    ax = drift["gapped"].plot("fit")
    assert [one.get_text() for one in ax.get_xticklabels()] == ["a number", "missing"]
    assert ax.patches[1].get_height() == pytest.approx(tables()[0]["gapped"].count(None) / 500)

"""The numbers in the figures that compare fits, on a stand-in whose draws are a known stock."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import mixfish as mf
from tests.support import known_fit

FIT = known_fit()
DRAW = FIT.posterior.isel(chain=0, draw=0)
F, M, P = (DRAW[f"{cause}_mortality"].values[0] for cause in ("fishing", "natural", "predation"))
SEALLESS = dataclasses.replace(
    FIT,
    settings=FIT.settings.replace(variant="C"),
    posterior=FIT.posterior.drop_vars(["predation_mortality", "eaten"]),
)


def heights(chart):
    return [np.asarray(line.get_ydata(), float) for line in chart.lines]


def keys_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_variants_stand_beside_an_outside_assessment(tmp_path):
    (path := tmp_path / "ices.csv").write_text("ICES\nYear;SSB\n2002;7,5\n2001;9\n", "utf-16")
    figure = mf.plot.assessment_comparison([FIT, SEALLESS], outside={"_ICES": path})
    ssb, fishing = map(heights, figure.axes)
    np.testing.assert_allclose(ssb[0], DRAW.ssb)
    assert (list(ssb[2]), len(fishing)) == ([9, 7.5], 2)
    assert keys_of(figure) == ["variant A", "variant C", "\u200b_ICES"]


def test_a_fit_that_has_not_converged_is_marked():
    doubtful = dataclasses.replace(FIT, parameters=FIT.parameters.assign(r_hat=2))
    figure = mf.plot.seal_consumption({"long": FIT, "short": doubtful})
    assert keys_of(figure)[:2] == ["long", "short (NOT CONVERGED)"]


def test_the_diet_is_weighed_and_predation_is_a_mean_of_all_ages():
    (_, diet), (predation,) = map(heights, mf.plot.seal_consumption(FIT).axes)
    np.testing.assert_allclose(diet, FIT.data.weight.sum(axis=1))  # a thousand fish of each age
    np.testing.assert_allclose(predation, P.mean())


def test_mortalities_are_those_of_the_year_and_add_up():
    fit = known_fit()
    fit.posterior["fishing_mortality"][:, :, 2] *= 2
    early, late = mf.plot.mortality_at_age(fit, years=[2003, 2012]).axes
    np.testing.assert_allclose([heights(early), heights(late)], [[2 * F, M, P], [F, M, P]])
    other = pd.DataFrame({"age": range(1, 8), "natural_mortality": 0.2})
    (chart,) = mf.plot.non_fishing_mortality([FIT, SEALLESS], outside={"ICES": other}).axes
    np.testing.assert_allclose(heights(chart), [M + P, M, other.natural_mortality])


def test_the_status_is_that_of_the_last_five_years():
    figure = mf.plot.stock_status(SEALLESS, replicates=2)
    fishing, ssb, catch = (np.ravel(heights(chart)[1::2]) for chart in figure.axes)
    points = SEALLESS.reference_points(replicates=2).iloc[0]
    np.testing.assert_allclose(fishing, [points.f_01, points.f_msy, F[1:5].mean()])
    np.testing.assert_allclose(ssb, [points.ssb_msy, DRAW.ssb[-5:].mean()])
    caught = DRAW.numbers.values * F / (F + M) * (1 - np.exp(-F - M)) * FIT.data.weight
    np.testing.assert_allclose(catch, [points.msy, caught.sum(axis=1).loc[2008:].mean()])


OTHER_AGES = dataclasses.replace(SEALLESS, settings=SEALLESS.settings.replace(fbar_ages=(1, 2)))
TABLE = pd.DataFrame({"year": [2001], "ssb_t": [1]})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mf.plot.assessment_comparison([FIT, FIT]), "name them"),
        (lambda: mf.plot.assessment_comparison([FIT, "fit"]), "not a Fit"),
        (lambda: mf.plot.assessment_comparison([]), "not a Fit"),
        (lambda: mf.plot.assessment_comparison(FIT, outside=TABLE), "name each table"),
        (lambda: mf.plot.assessment_comparison(FIT, outside={"SAM": TABLE}), "ssb or fbar"),
        (lambda: mf.plot.stock_status([FIT, OTHER_AGES]), "use one fbar_ages"),
        (lambda: mf.plot.seal_consumption(SEALLESS), "variant C has no seals"),
        (lambda: mf.plot.mortality_at_age(FIT, years=1985), "from 2001 to 2012"),
        (SEALLESS.type_ii, "needs variant A"),
    ],
)
def test_what_cannot_be_shown_is_refused(call, message):
    with pytest.raises(mf.InputError, match=message):
        call()

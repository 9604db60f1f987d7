"""Populations made from assessments, against an age-structured stock whose truth is known."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

import mixfish as mf
from populations.per_recruit import stock_recruit_curve
from tests.mixfish.observations import assessed_stocks as truth
from tests.mixfish.observations.assessed_stocks import measure_error, run_with_f, simulate_ages
from tests.support import known_fit

EXACT, NOISY = simulate_ages(), simulate_ages(sd=0.5)
YEARS = (1995, 2010)
TRUE_GROWTH = pytest.approx(truth.GROWTH.model_dump(exclude_none=True), rel=1e-3)
BIOLOGY = {"growth": truth.GROWTH, "natural_mortality": truth.M}


@pytest.fixture(scope="module")
def noisy():
    return mf.read_assessment(NOISY, "ling")


@pytest.mark.parametrize("steepness", [0.45, 0.9])
def test_the_true_growth_mortality_and_curve_are_recovered(steepness):
    population = mf.read_assessment(simulate_ages(steepness)).population(recruit_age=2)
    assert population.natural_mortality == pytest.approx(truth.M)
    assert population.growth.model_dump(exclude_none=True) == TRUE_GROWTH
    assert population.recruitment.steepness == pytest.approx(steepness, abs=0.01)
    assert population.recruitment.unfished_biomass == pytest.approx(truth.UNFISHED_BIOMASS, 0.01)
    assert population.recruitment.year_sd < 0.01


def test_the_annual_table_has_the_adults_true_values(noisy):
    annual = noisy.annual(recruit_age=2, years=YEARS)
    yearly = truth.sum_by_year(NOISY).set_index("year").loc[1995:2010]
    adults = NOISY[NOISY["age"] >= 2].groupby("year")["numbers_thousands"]
    np.testing.assert_allclose(annual["biomass"], yearly["ssb_t"] * 1000)
    np.testing.assert_allclose(annual["fishing_mortality"], yearly["fbar"])
    np.testing.assert_allclose(annual["recruits"], adults.first().loc[1995:2010] * 1000)
    np.testing.assert_allclose(annual["mean_weight"], yearly["ssb_t"] / adults.sum()[yearly.index])
    np.testing.assert_allclose(annual["catch"], yearly["catch_t"] * 1000)
    np.testing.assert_allclose(annual["model_catch"], annual["catch"], rtol=1e-3)


def test_where_f_differs_by_age_the_one_f_still_takes_the_catch_and_fbar_does_not():
    ages = simulate_ages(selectivity=(0, 0.4, 0.7))
    annual = mf.read_assessment(ages).annual(recruit_age=2)
    np.testing.assert_allclose(annual["model_catch"], annual["catch"], rtol=0.02)
    assert annual.loc[2001, "fishing_mortality"] < 0.8 * ages["F"].max()


def test_f_follows_from_the_catch_where_the_table_has_none(noisy):
    annual = mf.read_assessment(NOISY.drop(columns="F")).annual(recruit_age=2)
    pd.testing.assert_frame_equal(annual, noisy.annual(recruit_age=2), rtol=1e-4)


@pytest.mark.parametrize("age", [1, 2, 3])
def test_a_run_on_the_assessments_recruits_and_f_follows_its_biomass(age):
    stock = mf.read_assessment(simulate_ages(sd=0.5, selectivity=[0] * (age - 1)))
    annual = stock.annual(recruit_age=age, years=YEARS)
    population = stock.population(recruit_age=age, years=YEARS)
    assert population.recruitment.lag == age - 1
    biomass = run_with_f(population, annual["fishing_mortality"])
    np.testing.assert_allclose(biomass, annual["biomass"], rtol=0.01)


@pytest.mark.parametrize(
    "fields", [{}, {"spawning": mf.Spawning(weeks=[40])}, {"juveniles": True}], ids=str
)
def test_a_run_on_the_curve_alone_follows_the_true_stock(fields):
    stock = mf.read_assessment(EXACT)
    annual = stock.annual(recruit_age=2)
    population = stock.population(recruit_age=2, given_recruits=False, year_sd=0, **fields)
    biomass = run_with_f(population, annual["fishing_mortality"])
    assert measure_error(biomass, annual["biomass"]) < (0.05 if "spawning" in fields else 0.01)


def test_the_curve_gives_the_mean_recruitment_and_not_the_median():
    stock = mf.read_assessment(simulate_ages(0.75, sd=0.9, years=480, highest_f=0.3))
    population, annual = stock.population(recruit_age=2), stock.annual(recruit_age=2)
    expected = stock_recruit_curve(population).expected(annual["biomass"][:-2].to_numpy())
    assert (annual["recruits"][2:] / expected).mean() == pytest.approx(1, abs=0.08)
    drawn = np.random.default_rng(1).normal(0, 0.9, 478)
    assert population.recruitment.year_sd == pytest.approx(drawn.std(), rel=0.01)


@seed(2)
@settings(max_examples=6, deadline=None)
@given(st.integers(0, 1000), st.floats(0.35, 0.95))
def test_data_without_contrast_leave_steepness_near_its_prior(stream, steepness):
    ages = simulate_ages(steepness, sd=0.5, years=15, seed=stream, highest_f=0)
    curve = mf.read_assessment(ages).population(recruit_age=2).recruitment
    assert curve.steepness == pytest.approx(0.75, abs=0.07)


def test_growth_far_from_any_asymptote_is_taken_as_linear():
    ages = EXACT[EXACT["age"] <= 8].assign(weight_kg=lambda rows: 0.1 * rows["age"] ** 1.2)
    growth = mf.read_assessment(ages).population(recruit_age=2).growth
    assert growth.rate == pytest.approx(0.02)
    assert 0.14 < growth.rate * growth.asymptotic_weight < 0.18  # the yearly gains at ages 2 to 8


def test_either_half_of_the_curve_may_be_stated():
    stock = mf.read_assessment(EXACT)
    curve = stock.population(recruit_age=2, steepness=0.6, year_sd=0.3).recruitment
    assert (curve.steepness, curve.year_sd) == (0.6, 0.3)
    assert curve.unfished_biomass == pytest.approx(truth.UNFISHED_BIOMASS, rel=0.01)
    curve = stock.population(recruit_age=2, unfished_biomass=0.8 * curve.unfished_biomass)
    assert curve.recruitment.steepness > 0.62
    with pytest.warns(UserWarning, match="times its recruits; check steepness"):
        stock.population(
            recruit_age=2, steepness=0.6, unfished_biomass=truth.UNFISHED_BIOMASS / 1e3
        )


def test_a_steepness_that_puts_the_unfished_stock_far_outside_the_data_is_reported():
    fished = mf.read_assessment(EXACT[EXACT["year"].between(1995, 2007)])
    with pytest.warns(UserWarning, match="far outside the data"):
        fished.population(recruit_age=2, steepness=0.5)


def test_recruits_are_given_for_the_week_before_their_year(noisy):
    def find_given(**options):
        return noisy.population(recruit_age=2, years=YEARS, **options).recruitment.given

    recruits = noisy.annual(recruit_age=2)["recruits"]
    assert find_given() == {year: recruits[year + 1] for year in range(1995, 2011)}
    assert list(find_given(given_recruits=1998)) == [1995, 1996, 1997]
    assert find_given(given_recruits=False) == {}


def test_m_is_by_year_only_if_it_changes_at_age():
    ages = EXACT.assign(M=np.where(EXACT["year"] < 2000, 0.3, 0.32))
    natural = mf.read_assessment(ages).population(recruit_age=2, years=(1999, 2000))
    assert natural.natural_mortality == pytest.approx({1999: 0.3, 2000: 0.32})


def test_other_fields_pass_through_and_override(noisy):
    fields = {
        "name": "cod",
        "diffusion": 500,
        "natural_mortality": 0.31,
        "start": mf.Start(biomass=5),
        "growth": mf.Growth(rate=0.26, recruit_weight=2, asymptotic_weight=8),
        "recruitment": mf.BevertonHolt(maximum=9, half_saturation=9, weeks=[9]),
    }
    population = noisy.population(recruit_age=2, **fields)
    assert {name: getattr(population, name) for name in fields} == fields


def test_juveniles_are_the_younger_ages_and_the_recruits_enter_the_first(noisy):
    population = noisy.population(recruit_age=3, years=YEARS, juveniles=True)
    assert population.juveniles.natural_mortality == pytest.approx([truth.M] * 2)
    assert population.juveniles.weights == pytest.approx(
        (truth.WEIGHTS[:2] + truth.WEIGHTS[1:3]) / 2
    )
    assert population.recruitment.lag == 0
    assert population.recruitment.given[1999] == pytest.approx(noisy.summary["recruits"][2000])


@pytest.mark.parametrize(
    ("ages", "age", "message"),
    [
        (simulate_ages(selectivity=(0, 0.1, 0.2)), 2, "recruit_age=4 or more, with juveniles=True"),
        (EXACT, 5, "of the catch by weight is younger than 5"),
        (EXACT.assign(M=0.8), 2, "misses its biomass by"),
    ],
    ids=["selectivity", "young catch", "biomass"],
)
def test_a_stock_that_one_group_fits_badly_gets_a_warning(ages, age, message):
    with pytest.warns(UserWarning, match=message):
        mf.read_assessment(ages).population(recruit_age=age)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"years": (1950, 1960)}, "within 1981-2020"),
        ({"years": (2010, 2030)}, "within 1981-2020"),
        ({"years": (2010, 2000)}, "a first and a last year"),
        ({"years": 2000}, r"should be \(first, last\)"),
        ({"recruit_age": 0}, "not yet been spawned"),
        ({"recruit_age": 30}, "from 1 to 29"),
        ({"given_recruits": 5}, "given_recruits = 5: should be a whole number from 1981 to 2021"),
        ({"steepness": 0.1}, "steepness = 0.1"),
        ({"unfished_biomass": -1}, "unfished_biomass = -1"),
        ({"natural_mortality": -1}, "natural_mortality = -1"),
        ({"natural_mortality": 0}, "an M above 0"),
        ({"difusion": 1}, "did you mean 'diffusion'"),
        ({"recruit_age": 1, "juveniles": True}, "raise recruit_age"),
        ({"juveniles": mf.Juveniles(weights=[1, 1], natural_mortality=[1, 1])}, "at least 3"),
        ({"recruitment": {}, "steepness": 0.7}, "leave out steepness"),
    ],
    ids=str,
)
def test_a_bad_argument_is_refused(noisy, options, message):
    with pytest.raises(mf.InputError, match=message):
        noisy.population(**{"recruit_age": 2} | options)


def test_too_few_years_for_a_curve_are_refused():
    with pytest.raises(mf.InputError, match=r"has 3 years .* add steepness="):
        mf.read_assessment(EXACT[EXACT["year"] <= 1985]).population(recruit_age=2)


def test_a_yearly_table_names_what_it_lacks():
    stock = mf.read_assessment(truth.sum_by_year(NOISY).drop(columns="recruit_age"))
    with pytest.raises(mf.InputError, match=r"add growth=.*natural_mortality=.*first_age="):
        stock.population(recruit_age=2)


def test_a_yearly_table_with_the_true_biology_gives_the_true_stock(noisy):
    stock = mf.read_assessment(truth.sum_by_year(NOISY).drop(columns="recruit_age"), first_age=1)
    annual = stock.annual(recruit_age=2, years=YEARS, **BIOLOGY)
    pd.testing.assert_frame_equal(annual, noisy.annual(recruit_age=2, years=YEARS), rtol=0.01)
    with pytest.warns(UserWarning, match=r"stands for all fish.* multiplied by 0\.74"):  # exp(-M)
        population = stock.population(recruit_age=2, years=YEARS, **BIOLOGY)
    biomass = run_with_f(population, annual["fishing_mortality"])
    np.testing.assert_allclose(biomass, annual["biomass"], rtol=0.01)


def test_the_assumed_recruits_of_a_forecast_year_are_not_used():
    yearly = truth.sum_by_year(NOISY)
    yearly.loc[39, ["catch_t", "fbar"]] = np.nan
    recruits = mf.read_assessment(yearly).annual(recruit_age=1, **BIOLOGY)["recruits"]
    assert recruits.index[recruits.isna()].tolist() == [2020]


def test_a_catch_that_the_stock_size_cannot_give_is_reported():
    yearly = truth.sum_by_year(NOISY)
    yearly.loc[20, "catch_t"] *= 5
    with pytest.warns(UserWarning, match="catch of 2001 cannot be taken"):
        annual = mf.read_assessment(yearly).annual(recruit_age=2, **BIOLOGY)
    assert annual.index[annual["fishing_mortality"].isna()].tolist() == [2001]


def test_an_f_far_from_fbar_is_reported():
    stock = mf.read_assessment(truth.sum_by_year(NOISY).assign(fbar=0.1))
    with pytest.warns(UserWarning, match="where Fbar is 0.10"):
        stock.population(recruit_age=2, **BIOLOGY)


def test_a_loaded_stock_gives_its_biology_and_asks_for_its_size():
    tables = NOISY.pivot(index="year", columns="age")
    data = mf.assessment.StockData(
        catch=tables["catch_thousands"],
        weight=tables["catch_weight_kg"].where(tables["F"] > 0, 0.3),
        stock_weight=tables["weight_kg"],
        maturity=tables["maturity"],
        natural_mortality=tables["M"],
    )
    stock = mf.read_assessment(data)
    np.testing.assert_allclose(stock.summary["catch"], truth.sum_by_year(NOISY)["catch_t"] * 1000)
    with pytest.raises(mf.InputError, match=r"add start=.*; steepness=.*; unfished_biomass="):
        stock.population(recruit_age=2)
    size = {"start": mf.Start(biomass=1e7), "steepness": 0.6, "unfished_biomass": 3e7}
    with pytest.warns(UserWarning, match="give year_sd="):
        population = stock.population(recruit_age=2, **size)
    assert population.growth.model_dump(exclude_none=True) == TRUE_GROWTH
    assert population.natural_mortality == pytest.approx(truth.M)
    assert population.recruitment.unfished_biomass == 3e7


def test_a_fit_gives_its_medians_and_counts_predation_as_natural():
    fit = known_fit()
    draw = fit.posterior.isel(chain=0, draw=0, year=0).copy(deep=True)
    fit.posterior["numbers"][0, 1] *= 100  # one wild draw
    stock = mf.read_assessment(fit)
    first = stock.annual(recruit_age=2).iloc[0]
    assert first["biomass"] == pytest.approx(250e3 * fit.data.stock_weight.iloc[0, 1:].sum())
    assert stock.summary["fbar"].iloc[0] == draw["fbar"]

    def find_mortality(fit):
        stock = mf.read_assessment(fit)
        curve = mf.BevertonHolt(maximum=9, half_saturation=9, weeks=[9])
        with pytest.warns(UserWarning, match="misses its biomass"):  # its cohorts do not decline
            return stock.population(recruit_age=2, recruitment=curve).natural_mortality

    unhunted = dataclasses.replace(fit, posterior=fit.posterior.drop_vars("predation_mortality"))
    predation = draw["predation_mortality"][1:]
    assert predation.min() < find_mortality(fit) - find_mortality(unhunted) < predation.max()
    with pytest.warns(UserWarning, match="has not converged"):
        mf.read_assessment(dataclasses.replace(fit, parameters=fit.parameters.assign(r_hat=2)))


@pytest.mark.reference
@pytest.mark.parametrize("name", ["cod.27.7e-k", "had.27.7b-k", "whg.27.7b-ce-k"])
def test_the_celtic_gadoids_follow_their_assessments(name, reference):
    stock = mf.read_assessment(reference / "celtic" / "stocks_at_age.csv", name)
    annual = stock.annual(recruit_age=2, years=(2003, 2016))
    population = stock.population(name="fish", recruit_age=2, years=(2003, 2016))
    biomass = run_with_f(population, annual["fishing_mortality"])
    assert measure_error(biomass, annual["biomass"]) < 0.12


@pytest.mark.reference
def test_celtic_megrim_needs_juveniles(reference):
    with pytest.warns(UserWarning, match="the same in every year"):
        stock = mf.read_assessment(reference / "celtic" / "stocks_at_age.csv", "meg.27.7b-k8abd")
    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        stock.population(name="megrim", recruit_age=2, years=(2003, 2016))
    assert any("juveniles=True" in str(each.message) for each in caught)

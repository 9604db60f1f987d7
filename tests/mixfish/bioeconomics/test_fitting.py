import numpy as np
import pandas as pd
import pytest

import mixfish as mf
from mixfish.bioeconomics.curves import fit_pool, fit_ricker

fit_fishery = mf.bioeconomics.fit_fishery
MSY, CAPACITY, ALPHA, BETA = 1250, 10_000, 900, 4e-5
HARVEST = np.r_[np.linspace(0.05, 0.45, 12), np.linspace(0.3, 0.1, 8), [0.1] * 5]
FLEETS = pd.DataFrame(
    {"name": ["nets", "trawl"], "vessels": [3, 8], "variable_cost": 200, "fixed_cost": 90}
)
SELECTIVITY = {"nets": np.array([0, 0.1, 0.4, 0.4]), "trawl": np.array([0.3, 0.6, 0.5, 0.2])}
KEPT = {"nets": np.ones(4), "trawl": np.array([0.1, 0.7, 1, 1])}
WEIGHT, MATURITY = np.array([0.3, 1, 2.5, 5]), np.array([0, 0.4, 1, 1])
SEALS = mf.bioeconomics.PredatorDiet(
    numbers=5000, prey=[mf.bioeconomics.Prey(stock="cod", catchability=0.02)]
)


def pool(harvest=HARVEST, start=9000, noise=0.0, process=0.0, seed=1):
    rng, now, rows = np.random.default_rng(seed), start, []
    for year, share in enumerate(harvest, 2000):
        rows.append(("hake", year, now * rng.lognormal(0, noise), share * now))
        now += 4 * MSY / CAPACITY * now * (1 - now / CAPACITY) - share * now
        now *= rng.lognormal(0, process)
    return pd.DataFrame(rows, columns=["stock", "year", "biomass", "landings"])


def pool_tables(biomass):
    rows = biomass.drop(columns="biomass")
    parts = [
        rows.assign(fleet=fleet, landings=share * rows.landings)
        for fleet, share in (("nets", 0.25), ("trawl", 0.75))
    ]
    stocks = pd.DataFrame({"name": ["hake"], "price": [2.0]})
    return {"stocks": stocks, "fleets": FLEETS, "landings": pd.concat(parts), "biomass": biomass}


def cod_tables():
    """Cod recruit at age 2, and seals take 0.1 a year. Effort is 1 in the last five years."""
    numbers, spawners, ages, catches = np.array([3e6, 1e6, 5e5, 3e5]), [4000], [], []
    for year, effort in enumerate(np.r_[np.linspace(0.2, 1.6, 20), [1] * 5], 2000):
        fishing = effort * sum(SELECTIVITY.values())
        total = fishing + 0.2 + 0.1
        ages.append(
            pd.DataFrame(
                {"age": range(2, 6), "numbers": numbers, "fishing_mortality": fishing}
            ).assign(year=year, natural_mortality=0.2, weight=WEIGHT, maturity=MATURITY)
        )
        for fleet, selectivity in SELECTIVITY.items():
            caught = numbers * effort * selectivity / total * (1 - np.exp(-total))
            fates = {"landed": caught * KEPT[fleet], "discarded": caught * (1 - KEPT[fleet])}
            catches.append(pd.DataFrame({"fleet": fleet, "year": year, "age": range(2, 6)} | fates))
        spawners.append((numbers * WEIGHT * MATURITY).sum() / 1000)
        left, parents = numbers * np.exp(-total), spawners[-2]
        numbers = np.r_[ALPHA * parents * np.exp(-BETA * parents), left[:2], left[2:].sum()]
    catch = pd.concat(catches, ignore_index=True).assign(stock="cod")
    tonnes = catch.assign(landings=catch.landed * WEIGHT[catch.age - 2] / 1000)
    return {
        "stocks": pd.DataFrame({"name": ["cod"], "price": [3.0]}),
        "fleets": FLEETS,
        "landings": tonnes.groupby(["stock", "fleet", "year"], as_index=False).landings.sum(),
        "ages": pd.concat(ages, ignore_index=True).assign(stock="cod"),
        "catch_at_age": catch,
    }


HAKE, COD = pool_tables(pool()), cod_tables()
KNOWN = HAKE | {"stocks": HAKE["stocks"].assign(msy=MSY, capacity=CAPACITY)}


def test_a_pool_comes_back_from_exact_data_with_gaps():
    biomass = pool()
    biomass.loc[[0, 7, 8], "biomass"] = np.nan
    fit = fit_fishery(**pool_tables(biomass[::-1]))
    np.testing.assert_allclose(
        fit.estimates[["estimate", "low", "high"]].T, [[MSY, CAPACITY]] * 3, rtol=1e-4
    )
    np.testing.assert_allclose(fit.landings.predicted, fit.landings.observed, rtol=1e-4)
    settled = 0.1 * CAPACITY * (1 - 0.1 / 0.5)
    np.testing.assert_allclose(fit.landings.equilibrium, [settled / 4, 0.75 * settled], rtol=1e-4)


def test_a_fleets_f_gives_back_its_landings_in_the_base_years():
    fit = fit_fishery(**KNOWN, years=(2012, 2012))
    year = HAKE["biomass"].set_index("year").loc[2012]
    taken = 1 - np.exp(-np.array(list(fit.fishery.stocks[0].fishing_mortality.values())))
    np.testing.assert_allclose(taken * year.biomass, year.landings * np.array([0.25, 0.75]))
    assert fit.estimates.empty


@pytest.mark.parametrize(("noise", "process"), [(0.2, 0), (0, 0.1)])
def test_intervals_hold_the_truth_under_either_kind_of_error(noise, process):
    data = pool(noise=noise, process=process)
    found = fit_pool(data.biomass.to_numpy(), data.landings.to_numpy())
    for (_, low, high), truth in zip(found.values(), (MSY, CAPACITY), strict=True):
        assert truth / 2 < low < truth < high < 2 * truth


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("harvest", "start"), [(0.25, 5000), (0.45, 1000)])
def test_noise_about_a_steady_stock_never_passes_in_silence(harvest, start, seed):
    with pytest.raises((mf.InputError, UserWarning), match=r"(cannot tell|say little of) its prod"):
        fit_fishery(**pool_tables(pool([harvest] * 25, start, noise=0.2, seed=seed)))


def test_growth_that_never_slows_cannot_tell_the_capacity():
    with pytest.raises(mf.InputError, match=r"cannot tell.*capacity .* to inf"):
        fit_fishery(**pool_tables(pool([0.45, 0.2] * 6, start=20, noise=0.1)))


def test_a_stock_with_ages_comes_back_whole_and_saves(tmp_path):
    fit = fit_fishery(**COD, predators=[SEALS])
    (cod,) = fit.fishery.stocks
    assert (cod.recruitment.alpha, cod.recruitment.beta) == pytest.approx((ALPHA, BETA))
    for fleet, selectivity in SELECTIVITY.items():
        np.testing.assert_allclose(cod.fishing_mortality[fleet], selectivity)
        np.testing.assert_allclose(cod.landed[fleet], KEPT[fleet])
    np.testing.assert_allclose(fit.landings.predicted, fit.landings.observed)
    fit.fishery.save(tmp_path / "mine.toml")
    loaded = mf.bioeconomics.load(tmp_path / "mine.toml")
    assert loaded == fit.fishery
    takes = mf.bioeconomics.sweep(loaded, changes_pct=[0], scenarios="SQF").takes
    np.testing.assert_allclose(takes.tonnes[:2], fit.landings.equilibrium)
    bars = [bar.get_width() for bar in mf.plot.landings_check(fit).axes[1].patches]
    assert bars == list(fit.landings.iloc[1, 2:])


def test_ricker_intervals_hold_the_truth_as_often_as_they_say():
    rng, spawners, held = np.random.default_rng(1), np.linspace(2e3, 6e4, 12), []
    for _ in range(300):
        recruits = ALPHA * spawners * np.exp(rng.normal(-BETA * spawners, 0.5))
        ends = np.array(list(fit_ricker(spawners, recruits).values()))
        held.append((ends[:, 1] < (ALPHA, BETA, 0.5)) & (ends[:, 2] > (ALPHA, BETA, 0.5)))
    np.testing.assert_allclose(np.mean(held, axis=0), 0.95, atol=0.035)


def test_files_read_as_frames_do(tmp_path):
    tables = KNOWN | {"fleets": FLEETS.assign(responds=[True, False], max_effort=[2, np.nan])}
    files = {name: tmp_path / f"{name}.csv" for name in tables}
    for name, table in tables.items():
        options = {"sep": ";", "decimal": ",", "encoding": "utf-16", "index": False}
        table.rename(columns=str.upper).to_csv(files[name], **options)
    tables["fleets"].to_excel(book := tmp_path / "fleets.xlsx", index=False)
    fishery = fit_fishery(**files | {"fleets": book}).fishery
    assert fishery == fit_fishery(**tables).fishery
    assert [(f.responds, f.max_effort) for f in fishery.fleets] == [(True, 2), (False, 1)]


def changed(tables, name, change):
    return tables | {name: change(tables[name])}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (changed(COD, "ages", lambda t: t.assign(numbers=t.numbers / 1000)), "are numbers in fish"),
        (pool_tables(pool([0.1] * 20, start=500)), "harvest rate varies by a factor under 2"),
        (COD | {"catch_at_age": None}, "F is split by landings"),
        (changed(COD, "catch_at_age", lambda t: t[t.age < 5]), "at age 5, so F there"),
        (changed(COD, "stocks", lambda t: t.assign(alpha=10, beta=1e-5)), "cod collapses"),
        (changed(KNOWN, "stocks", lambda t: t.assign(capacity=3000)), "the model lands"),
        (changed(KNOWN, "landings", lambda t: t[t.fleet == "nets"]), "for all others missing"),
        (changed(KNOWN, "landings", lambda t: t[:-1]), "no row for hake and trawl"),
        (
            HAKE | {"predators": [{"numbers": 9, "prey": [{"stock": "hake", "catchability": 1}]}]},
            "count twice",
        ),
    ],
)
def test_doubtful_data_are_reported(tables, message):
    with pytest.warns(UserWarning, match=".") as caught:
        fit_fishery(**tables)
    assert any(message in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (changed(HAKE, "landings", lambda t: t.replace("nets", "net")), "did you mean 'nets'"),
        (changed(HAKE, "biomass", lambda t: pd.concat([t, t[:1]])), "line 27: year = '2000' rep"),
        (changed(HAKE, "biomass", lambda t: t.drop(index=3)), "hake lacks 2003, and a fit needs"),
        (changed(HAKE, "biomass", lambda t: t[:-1]), "lacks 2024, and they are among the base"),
        (changed(HAKE, "biomass", lambda t: t[-6:]), "6 years of biomass"),
        (changed(HAKE, "biomass", lambda t: t.assign(biomass=1.2)), "an index will not do"),
        (changed(HAKE, "stocks", lambda t: t.assign(msy=5)), "give both msy and capacity"),
        (changed(HAKE, "stocks", lambda t: t.assign(alpha=5)), "alpha, which need.* in ages"),
        (HAKE | {"years": (2020, 2030)}, "last of years = 2030"),
        (changed(COD, "ages", lambda t: t.drop(index=1)), r"lacks the age\(s\) 3 in 2000"),
        (changed(COD, "ages", lambda t: t.assign(maturity=40)), "should be a share"),
        (changed(COD, "catch_at_age", lambda t: t[t.fleet == "nets"]), "no catch of cod by trawl"),
        (changed(COD, "catch_at_age", lambda t: t.assign(age=t.age + 1)), r"age\(s\) 6"),
        (
            changed(COD, "ages", lambda t: t.assign(numbers=np.exp(0.01 * (t.year - 1999) ** 2))),
            "no density dep",
        ),
    ],
)
def test_bad_data_are_explained(tables, message):
    with pytest.raises(mf.InputError, match=message):
        fit_fishery(**tables)


@pytest.mark.reference
def test_the_west_of_scotland_comes_back_from_the_catches_that_it_implies(reference):
    """The supplement prints no catches, so they follow from its tables, at any numbers of fish."""

    def read(name):
        return pd.read_csv(reference / f"seals/{name}.csv").rename(columns={"species": "stock"})

    scotland = mf.bioeconomics.west_of_scotland()
    fishing = read("fleet_selectivity").merge(read("retention"))
    rate, kept = fishing.F_at_unit_effort, fishing.proportion_landed
    names = {"M": "natural_mortality", "catch_weight_kg": "weight"}
    ages = read("age_inputs").rename(columns=names)[["stock", "age", "maturity", *names.values()]]
    ages = ages.join(
        rate.groupby([fishing.stock, fishing.age]).sum().rename("fishing_mortality"),
        on=["stock", "age"],
    )
    pools = read("schaefer_fleet_F").eval("landings = 1000 * (1 - exp(-F_at_unit_effort))")
    ling = read("ling_landings").set_axis(["fleet", "landings"], axis=1).assign(stock="ling")
    landings = pd.concat([fishing[fishing.age == 3].assign(landings=0), pools, ling])
    stocks = (
        read("prices")
        .merge(read("schaefer"), "left")
        .merge(read("ricker_and_q"), "left")
        .eval("beta = beta_per_kt / 1000")
    )
    names = {"stock": "name", "price_kgbp_per_t": "price", "msy_t": "msy", "K_t": "capacity"}
    names |= {"alpha_recruits_per_t": "alpha", "beta": "beta"}
    with pytest.warns(UserWarning, match="the model lands"):
        fit = fit_fishery(
            stocks=stocks[list(names)].rename(columns=names),
            fleets=read("fleets").iloc[:, [0, 4, 5, 6]].set_axis(FLEETS.columns, axis=1),
            landings=landings[["stock", "fleet", "landings"]].assign(year=2011),
            biomass=pools.groupby("stock")[["landings"]].sum().assign(year=2011, biomass=1000),
            ages=ages.assign(year=2011, numbers=1e6),
            catch_at_age=fishing[["stock", "fleet", "age"]].assign(
                landed=1e6 * rate * kept, discarded=1e6 * rate * (1 - kept)
            ),
            predators=scotland.predators,
        )
    swept = mf.bioeconomics.sweep(fit.fishery, changes_pct=[0], scenarios="SQF")
    np.testing.assert_allclose(swept.fleets.revenue, [7672, 17459, 2977, 34966, 34114], atol=0.5)

"""The usual slips in a call get a message that says what would be right."""

import pytest

import mixfish as mf


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mf.Fleet(name="a", vesels=3), "Fleet: unknown key vesels; did you mean 'vessels'"),
        (lambda: mf.Growth(rate=-1, recruit_weight=1), r"Growth: rate = -1: .*\[per year\]"),
        (lambda: mf.HotspotClosure(protect="cod"), "HotspotClosure: give one of basis_years"),
        (lambda: mf.Scenario(grid=mf.Grid(width=2, height=2)), "populations is missing"),
        (lambda: mf.assessment.Settings(variant="D"), "'A', 'B' or 'C'"),
        (lambda: mf.run("demo"), r"'demo' is not a Scenario; .*preset\(name\)"),
        (lambda: mf.run_experiment(mf.preset("demo")), "^this Scenario is not a Study"),
        (lambda: mf.plot.stocks("out"), r"load_result\(folder\)"),
        (lambda: mf.plot.f_trends(experiment="out"), "not an Experiment"),
        (lambda: mf.plot.assessment(None), "not a Fit"),
        (lambda: mf.plot.predation_cost(mf.bioeconomics.west_of_scotland()), "not a Sweep"),
        (lambda: mf.plot.reference_points("cod"), "table of reference points"),
        (lambda: mf.composition("out", "truth"), "not a Result"),
        (lambda: mf.assessment.fit(mf.assessment.simulate()[0], "B"), r"Settings\(variant"),
    ],
)
def test_a_slip_is_explained(call, message):
    with pytest.raises(mf.InputError, match=message):
        call()


def test_parameters_ask_for_names():
    with pytest.raises(TypeError, match=r"Fleet\(name=\.\.\.\)"):
        mf.Fleet("otter", 3)

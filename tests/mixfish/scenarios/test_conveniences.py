"""What a newcomer tries first."""

import pytest

import mixfish as mf


def test_parts_are_picked_by_name_or_by_place():
    shelf = mf.preset("shelf")
    assert shelf.fleets["otter"] is shelf.fleets[0]
    assert shelf.populations["cod"].name == shelf.quotas["cod"].population == "cod"
    with pytest.raises(mf.InputError, match=r"'oter'.*otter"):
        shelf.fleets["oter"]


def test_one_closure_stands_for_a_list():
    box, demo = mf.FixedClosure(boxes=[(1, 2, 3, 4)]), mf.preset("demo")
    assert demo.replace(closures=box) == demo.replace(closures=[box])


def test_a_scenario_shows_its_map_ports_prices_and_quotas_in_a_notebook():
    quota = mf.Quota(population="cod", total=2.5e6)
    page = mf.preset("celtic_sea").replace(quotas=quota)._repr_html_()
    for words in ("data:image/png", "Castletownbere", "1.25", "2,500 t"):
        assert words in page

"""A small gear model to learn on."""

from fleets.gears.demersal import Demersal
from mixfish.gears.model import GearModel
from mixfish.gears.parts import GearType, Guild, Habitat


def demo() -> GearModel:
    """Four gears on a made-up shelf sea. Mass is in grams, area in m² and time in seconds.

    Returns:
        The gear model.

    Example:
        >>> len(mf.gears.demo().gears)
        4
    """
    gears = (
        GearType(
            name="otter trawl",
            activity=2e-5,
            abrasion_rate=30,
            distribution={"bay sand": 0.1, "shelf sand": 0.5, "shelf mud": 0.4},
            power={"roundfish": 60, "flatfish": 8, "shellfish": 3},
            discard_rate={"roundfish": 0.25, "flatfish": 0.3, "shellfish": 0.5},
            gutting_rate={"roundfish": 0.8, "flatfish": 0.5},
        ),
        GearType(
            name="beam trawl",
            activity=8e-6,
            abrasion_rate=60,
            distribution={"bay sand": 0.45, "shelf sand": 0.55},
            power={"roundfish": 10, "flatfish": 55, "shellfish": 6},
            discard_rate={"roundfish": 0.4, "flatfish": 0.5, "shellfish": 0.7},
            gutting_rate={"roundfish": 0.5, "flatfish": 0.9},
        ),
        GearType(
            name="purse seine",
            activity=1e-6,
            distribution={"bay sand": 0.2, "shelf sand": 0.4, "shelf mud": 0.4},
            power={"herring": 3000, "roundfish": 5},
            discard_rate={"herring": 0.03, "roundfish": 0.9},
        ),
        GearType(
            name="pots",
            activity=4e-5,
            abrasion_rate=0.05,
            distribution={"reef": 0.7, "bay sand": 0.3},
            power={"shellfish": 4},
            discard_rate={"shellfish": 0.1},
        ),
    )
    return GearModel(
        name="demo",
        gears=gears,
        guilds=(
            Guild(name="herring", harvest_scale=0.2),
            Guild(name="roundfish", harvest_scale=0.6),
            Guild(name="flatfish", harvest_scale=1.0),
            Guild(name="shellfish", harvest_scale=0.8, depletion=0.15),
        ),
        habitats=(
            Habitat(name="reef", zone="inshore", area=0.05),
            Habitat(name="bay sand", zone="inshore", area=0.2, layer_thickness=0.5),
            Habitat(name="shelf sand", zone="offshore", area=0.45, layer_thickness=0.4),
            Habitat(name="shelf mud", zone="offshore", area=0.3, layer_thickness=0.1),
        ),
        demersal=Demersal(
            guild="roundfish",
            nonquota_a=0.2,
            nonquota_b=0.2,
            nonquota_undersize_a=0.5,
            nonquota_undersize_b=0.1,
            quota_undersize_a=0.3,
            quota_undersize_b=0.1,
        ),
    )

"""A gear model, and the questions that it answers."""

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import Field, model_validator

from fleets.base import Amount, Floats, Share
from fleets.gears.demersal import Demersal
from fleets.gears.pressures import Pressures, ratio
from mixfish.common.changes import Replaceable
from mixfish.common.display import Displayed, Overview
from mixfish.common.errors import InputError, position
from mixfish.common.names import check_known, check_names
from mixfish.files.tables import Source
from mixfish.gears.parts import ROUNDING, GearType, Guild, Habitat

if TYPE_CHECKING:
    import xarray as xr

DOMAIN = "domain"
BY_GUILD = ("power", "discard_rate", "gutting_rate")


class GearModel(Displayed, Replaceable):
    """Gears that fish guilds over habitats. Any units of mass and area serve, if they agree."""

    name: str = Field(default="gears", description="Name in summaries and plots")
    offal_share: Share = Field(default=0.1, description="Weight lost by a gutted fish, v [share]")
    penetration_depth: Amount = Field(default=0.05, description="Of gears in the seabed [m]")
    gears: tuple[GearType, ...] = Field(min_length=1, description="The gears")
    guilds: tuple[Guild, ...] = Field(min_length=1, description="What they catch")
    habitats: tuple[Habitat, ...] = Field(min_length=1, description="Where they fish")
    demersal: Demersal | None = Field(default=None, description="Rules for the demersal guild")

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        names = self._names
        for group, labels in names.items():
            check_names(f"{group}s", labels)
        check_names("guilds", self._classes)
        for gear in self.gears:
            check_known(f"gears.{gear.name}.distribution", gear.distribution, names["habitat"])
            for field in BY_GUILD:
                check_known(f"gears.{gear.name}.{field}", getattr(gear, field), names["guild"])
        if self.demersal:
            check_known("demersal.guild", [self.demersal.guild], names["guild"])
        if abs((total := sum(habitat.area for habitat in self.habitats)) - 1) > ROUNDING:
            raise ValueError(f"habitats: the areas add up to {total:g}, and should add up to 1")
        for zone in names["zone"][:-1]:
            if not any(habitat.area for habitat in self.habitats if habitat.zone == zone):
                raise ValueError(f"habitats: the zone {zone!r} has no area; leave it out")
        return self

    @property
    def _names(self) -> dict[str, list[str]]:
        parts: dict[str, Any] = {"gear": self.gears, "guild": self.guilds, "habitat": self.habitats}
        zones = [*dict.fromkeys(habitat.zone for habitat in self.habitats), DOMAIN]
        return {"zone": zones} | {axis: [p.name for p in group] for axis, group in parts.items()}

    @property
    def _classes(self) -> list[str]:
        """The guilds, with the demersal one as its quota and non-quota fish."""
        return [guild.name + end for guild in self.guilds for end in self._endings(guild.name)]

    def _endings(self, guild: str) -> list[str]:
        return ["Q", "NQ"] if self.demersal and guild == self.demersal.guild else [""]

    def _matrix(self, field: str, axis: str) -> Floats:
        labels = self._names[axis]
        return np.array([[getattr(g, field).get(name, 0.0) for name in labels] for g in self.gears])

    @property
    def _pressures(self) -> Pressures:
        power, discard_rate, gutting_rate = (self._matrix(field, "guild") for field in BY_GUILD)
        return Pressures(
            np.array([gear.activity * gear.multiplier for gear in self.gears]),
            np.array([gear.abrasion_rate for gear in self.gears]),
            self._matrix("distribution", "habitat"),
            power,
            discard_rate,
            gutting_rate,
            np.array([habitat.area for habitat in self.habitats]),
            np.array([self._names["zone"].index(habitat.zone) for habitat in self.habitats]),
        )

    def rates(self) -> "xr.Dataset":
        """Harvest ratios, discard and gutting rates, abrasion, and their shares.

        Axes are `zone` (the last is the whole "domain"), `gear`, `guild` and `habitat`.
        """
        import xarray as xr

        fishing = self._pressures
        scale = [guild.multiplier * guild.harvest_scale for guild in self.guilds]
        depletion = np.array([guild.depletion for guild in self.guilds], float)
        discard_rate = fishing.mean_rate(fishing.discard_rate)
        layers = [habitat.layer_thickness for habitat in self.habitats]
        variables = {
            ("zone", "guild"): {
                "harvest_ratio": scale * fishing.effort.sum(axis=1),
                "discard_rate": discard_rate,
                "offal_rate": fishing.mean_rate(fishing.gutting_rate),
                "benthos_damage": np.outer(fishing.zone_abrasion, depletion),
            },
            ("habitat",): {
                "abrasion": fishing.abrasion,
                "plough_depth_fraction": ratio(self.penetration_depth, layers),
            },
            ("habitat", "guild"): {
                "discard_habitat_share": fishing.habitat_shares(fishing.discard_rate),
                "offal_habitat_share": fishing.habitat_shares(fishing.gutting_rate),
            },
            ("zone", "gear", "guild"): {
                "effort": fishing.effort,
                "gear_effort_share": fishing.gear_shares(),
                "gear_discard_share": fishing.gear_shares(fishing.discard_rate),
                "gear_offal_share": fishing.gear_shares(fishing.gutting_rate),
                "gear_discard_ratio": ratio(fishing.discard_rate, discard_rate[:, None]),
            },
        }
        rates = xr.Dataset(
            {name: (axes, v) for axes, group in variables.items() for name, v in group.items()},
            self._names | {"habitat_zone": ("habitat", [h.zone for h in self.habitats])},
        )
        for name in ("harvest_ratio", "benthos_damage", "abrasion"):
            rates[name].attrs["units"] = "day-1"
        return rates

    def catches(self, stocks: Source) -> "xr.Dataset":
        """A day's catch and its fate, from a table or CSV file of `zone`, `guild` and `mass`.

        Catch = harvest ratio x `exploitable` x (mass - `protected`); those two columns are
        optional. The result also says in which habitat discards, offal and dead benthos end up.
        """
        from mixfish.gears.flows import catches

        return catches(self, stocks)

    def split(self, totals: Source) -> "xr.Dataset":
        """Share out among the gears a table or CSV file of `zone`, `class`, `landed`, `discarded`.

        `landed` is live weight. Without an `offal` column, offal follows from the gutting rates.
        """
        from mixfish.gears.flows import split

        return split(self, totals)

    def calibrated(
        self,
        *,
        catches: Mapping[str, Mapping[str, float]] | None = None,
        stocks: Mapping[str, float] | None = None,
    ) -> Self:
        """A copy whose harvest scales give the guilds' known harvest ratios (equation 24).

        Daily `catches` by gear and guild, with `stocks` by guild, first set the powers and the
        known ratios (equations 22 and 23). Both are per area of domain.
        """
        if (catches is None) != (stocks is None):
            raise InputError("give both catches and stocks, or neither")
        model = self.replace(self._implied_by(catches, stocks)) if catches and stocks else self
        known = [guild for guild in model.guilds if guild.known_harvest_ratio is not None]
        if not known:
            raise InputError("no guild has a known_harvest_ratio; give some, or catches and stocks")
        effort = dict(zip(model._names["guild"], model._pressures.effort[-1].sum(0), strict=True))
        scales = {}
        for guild in known:
            if guild.known_harvest_ratio and not effort[guild.name]:
                raise InputError(
                    f"guilds.{guild.name}.known_harvest_ratio = {guild.known_harvest_ratio:g}, "
                    "but no active gear has any power for this guild"
                )
            scale = ratio(guild.known_harvest_ratio or 0.0, effort[guild.name])
            scales[f"guilds.{guild.name}.harvest_scale"] = float(scale)
        return model.replace(scales)

    def _implied_by(
        self, catches: Mapping[str, Mapping[str, float]], stocks: Mapping[str, float]
    ) -> dict[str, float]:
        changes, names = {}, self._names
        for name, by_guild in catches.items():
            gear = self.gears[position("gear", name, names["gear"])]
            for guild, catch in by_guild.items():
                position("guild among the stocks", guild, stocks)
                if catch > 0 and not gear.activity:
                    raise InputError(f"gear {name!r} has a catch of {guild!r}, but no activity")
        for guild, stock in stocks.items():
            position("guild", guild, names["guild"])
            if not stock > 0:
                raise InputError(f"the stock of {guild!r} is {stock}, and should be above 0")
            taken = [catches.get(gear.name, {}).get(guild, 0.0) for gear in self.gears]
            changes[f"guilds.{guild}.known_harvest_ratio"] = sum(taken) / stock
            for gear, catch in zip(self.gears, taken, strict=True):
                changes[f"gears.{gear.name}.power.{guild}"] = float(ratio(catch, gear.activity))
        return changes

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the model as labelled CSV tables, which `mixfish.gears.load` reads."""
        from mixfish.gears.tables import save

        save(self, folder, overwrite)

    def _overview(self) -> Overview:
        counts = {axis: len(labels) - (axis == "zone") for axis, labels in self._names.items()}
        sizes = ", ".join(f"{count} {axis}{'s' * (count != 1)}" for axis, count in counts.items())
        harvest = 1000 * self.rates()["harvest_ratio"].to_pandas().T.rename_axis(columns=None)
        return f"Gear model {self.name}: {sizes}", {
            "Harvest ratio (thousandths per day)": harvest.reset_index(allow_duplicates=True)
        }

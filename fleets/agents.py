"""The Mesa agents that stand for the rows of the fleets' arrays."""

import copy
from collections.abc import Mapping
from typing import Any

from fleets.state import FleetState
from fleets.vessel import Vessel

BUILT_IN_ATTRIBUTES = {"model", "unique_id", "pos", "_index"}


class VesselAgents:
    """One agent for each vessel, of whichever class steers its fleet."""

    def __init__(self, model: Any, fleet_state: FleetState) -> None:
        self._model, self._fleet_state = model, fleet_state
        rows = range(len(fleet_state.arrays.vessels))
        self._agents = {v: Vessel(model, v) for v in rows if not fleet_state.is_retired(v)}

    def steer(self, v: int) -> None:
        """Give a vessel its turn."""
        self._agents[v].step()

    def set_class(self, fleet: int, vessel_class: type[Vessel]) -> None:
        """Replace a fleet's agents, keeping what users have added to them."""
        vessels = self._fleet_state.arrays.vessels
        for v, old in self._agents.items():
            if vessels[v]["fleet"] == fleet and not self._fleet_state.is_retired(v):
                self._model.deregister_agent(old)
                self._agents[v] = vessel_class(self._model, v)
                self._agents[v].__dict__.update(_own_attributes(old))
                vessels[v]["in_python"] = vessel_class.step is not Vessel.step

    def attributes(self) -> dict[int, dict[str, Any]]:
        """What users have added to the vessels, by row."""
        return {v: own for v, agent in self._agents.items() if (own := _own_attributes(agent))}

    def restore(self, attributes: Mapping[int, dict[str, Any]]) -> None:
        """Copy in what `attributes` gave."""
        for v in attributes.keys() & self._agents.keys():
            self._agents[v].__dict__.update(copy.deepcopy(attributes[v]))


def _own_attributes(vessel: Vessel) -> dict[str, Any]:
    return {name: value for name, value in vars(vessel).items() if name not in BUILT_IN_ATTRIBUTES}

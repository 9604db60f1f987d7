"""The picture with which a scenario shows in a notebook."""

import base64
import io

from mixfish.common.display import PICTURES
from mixfish.scenarios.scenario import Scenario

MOST_CELLS = 250_000  # a larger sea's habitats take too long to draw unasked


def _draw_scenario(scenario: Scenario) -> str:
    import matplotlib.pyplot as plt

    from mixfish.views.figures import scenarios

    if scenario.grid.sea.size > MOST_CELLS:
        return ""
    figure = scenarios.scenario(scenario)
    figure.savefig(png := io.BytesIO(), format="png", dpi=75)
    plt.close(figure)  # or the notebook would show it a second time
    data = base64.b64encode(png.getvalue()).decode()
    return f'<p><img alt="Maps of the scenario" src="data:image/png;base64,{data}"></p>'


PICTURES[Scenario] = _draw_scenario

import pandas as pd
import pytest

from orbitproblems.plots.fronts import fronts


@pytest.mark.parametrize("lines", [False, True])
def test_the_legend_names_a_series_that_the_last_panel_lacks(lines):
    table = pd.DataFrame({"x": [1, 2, 3], "y": [3, 2, 1], "limit": ["a", "b", "c"], "origin": ["L1", "L2", "L1"]})
    legend = fronts(table, "x", "y", "limit", panel="origin", lines=lines).axes[-1].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["a", "b", "c"]

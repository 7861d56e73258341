import pytest

from gridwright.inputs.series.units import find_unit


@pytest.mark.parametrize(
    ("header", "name", "factor"),
    [
        ("Equipment Load [K Wh]", "kWh", 1),
        ("load_k_wh", "kWh", 1),
        ("Demand (k W)", "kW", 1),
        ("Energy (M Wh)", "MWh", 1000),
        ("Block Wh", "Wh", 0.001),
    ],
)
def test_a_prefix_set_apart_from_its_unit_still_counts(header, name, factor):
    assert find_unit(header, "load")[:2] == (name, factor)

from pathlib import Path

import pytest
import yaml

from gridwright.studies.singh.settings import SinghSettings
from gridwright.studies.singh.sites import feeder_day, small_island

PARAMS = Path(__file__).parents[2] / "studies/params.yaml"
SETTINGS = SinghSettings(**yaml.safe_load(PARAMS.read_text())["singh"])


def test_the_day_has_the_paper_s_load_and_prices():
    day = feeder_day(SETTINGS)
    assert (day.load_kw.max(), day.load_kw.sum()) == pytest.approx((3715, 73_928.5))
    assert [hour + 1 for hour in range(24) if day.load_kw[hour] == 3715] == [12, 14, 15]
    assert (day.pv.capex_per_kw, day.battery.capex_per_kwh) == pytest.approx((1920, 480))
    assert day.pv.profile[0] == 0 < day.pv.profile[12]


def test_the_island_has_the_paper_s_battery_and_diesel():
    sizes = small_island(SETTINGS).smallest_sizes
    assert (sizes.battery_kwh, sizes.generator_kw) == (13.8, (4,))

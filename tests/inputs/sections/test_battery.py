from math import inf

import numpy as np
import pytest

from gridwright.simulate.equipment import Size
from support.site_files import noted, refusal, site_with

FIXED = {"kwh": 100, "kw": 50}
MODULES = {"volts": 12, "amp_hours": 144, "bus_volts": 48}


def test_typical_values_are_listed_and_given_ones_are_not():
    site = site_with(battery=FIXED | {"charge_efficiency": "90%", "soc_min": 0.6})
    assert (site.battery.charge_efficiency, site.battery.soc_initial) == (0.9, 0.6)
    assert noted(site, "battery: discharge_efficiency 0.95, soc_max 1, soc_initial 0.6.")
    assert site.battery.grid_charging and site.battery.export


def test_a_battery_with_no_power_rating_can_fill_in_one_step():
    site = site_with(battery={"kwh": 100, "charge_efficiency": 0.8})
    assert site.smallest_sizes.battery_kw * 0.8 == pytest.approx(100)
    assert noted(site, "power is not limited")


def test_a_priced_size_that_is_left_out_is_free():
    site = site_with(battery={"capex_per_kwh": 1}, converter={"capex_per_kw": 1})
    assert site.size_ranges[:2] == (Size(0, inf), Size(0, inf))
    assert noted(site, "battery.kw is not given")


def test_a_bank_has_the_energy_and_power_of_its_modules():
    # Singh and Rawat's 13.8 kWh bank: two strings of four 12 V, 144 Ah modules.
    sizes = site_with(battery={"modules": MODULES | {"in_parallel": 2, "max_amps": 36}})
    assert sizes.smallest_sizes.battery_kwh == pytest.approx(13.824)
    assert sizes.smallest_sizes.battery_kw == pytest.approx(8 * 12 * 36 / 1000)


def test_a_range_shrinks_to_whole_strings():
    battery = {"modules": MODULES, "kwh": {"min": 5, "max": 30}, "kw": 5, "capex_per_kwh": 1}
    site = site_with(battery=battery)
    size = site.battery.kwh
    assert (size.low, size.high, size.unit) == pytest.approx((6.912, 27.648, 6.912))
    assert noted(site, "in whole units of 6.912")


def test_charge_hours_may_wrap_midnight_and_be_several():
    window = site_with(battery=FIXED | {"charge_hours": [[22, 2], "12:00-13:00"]}).battery
    assert np.flatnonzero(window.charge_window[:24]).tolist() == [0, 1, 12, 22, 23]


def test_a_key_for_another_strategy_gets_a_note():
    battery = FIXED | {"soc_setpoint": 0.7}
    assert noted(site_with(battery=battery), "soc_setpoint applies only under the cycle_charging")
    assert not noted(site_with(battery=battery, strategy="cycle_charging"), "soc_setpoint")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"kwh": -1}, "battery.kwh: must be at least 0"),
        ({"kwh": "big"}, "needs a number, `auto`"),
        ({"kwh": "auto"}, "has no price. Give `capex_per_kwh`"),
        ({"kw": {"max": 9}}, "has no price. Give `capex_per_kw`"),
        ({"kwh": {"min": 9, "max": 2}}, "min 9 is above max 2"),
        ({"kwh": {"min": 3, "max": 4, "unit": 5}}, "no whole number"),
        ({"c_rate": 1}, "together with `kw`"),
        ({"soc_min": 0.3, "soc_initial": 0.2}, "soc_initial: 0.2 is outside"),
        ({"soc_min": 0.9, "soc_max": 0.5}, "must be below"),
        ({"soc_max": 0.6, "soc_setpoint": 0.9}, "soc_setpoint: has no effect"),
        ({"charge_efficiency": 95}, "write 95%"),
        ({"charge_efficiency": 0}, "above 0"),
        ({"life_years": 0}, "life_years: must be"),
        ({"wear_weight": 3}, "has no effect without"),
        ({"cycle_life": [[0.2, 100], [0.8, 900]]}, "no more cycles for a deeper"),
        ({"charge_hours": [5, 5]}, "[0, 24]"),
        ({"charge_hours": [5, 25]}, "at most 24"),
        ({"export": "maybe"}, "true or false"),
        ({"modules": MODULES | {"bus_volts": 50}}, "multiple of 12"),
        ({"modules": MODULES | {"in_parallel": 2}}, "battery.kwh: has no effect"),
    ],
)
def test_an_impossible_battery_is_refused(changes, words):
    assert words in refusal(battery=FIXED | changes)

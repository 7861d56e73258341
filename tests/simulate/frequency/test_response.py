from math import exp

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridwright.simulate.errors import InputError
from gridwright.simulate.frequency.record import FrequencyRecord, synthetic_record
from gridwright.simulate.frequency.response import respond
from gridwright.simulate.frequency.settings import Droop, Pack, with_typical_values

IDEAL = Pack(kw=100, kwh=100, soc_initial=0.5)


def record(*hz, seconds=360.0, nominal_hz=50.0):
    return FrequencyRecord(np.array(hz), np.full(len(hz), seconds), nominal_hz, "by hand")


@pytest.mark.parametrize(
    ("shape", "power_kw"), [("step", [4, -8, 0, 0, 100]), ("linear", [3.2, -7.2, 0, 0, 100])]
)
def test_droop_at_50_hz(shape, power_kw):
    # 100 kW / (5% of 50 Hz) is 40 kW per Hz. A reading on the band's edge is inside it.
    response = respond(record(50.1, 49.8, 50.02, 49.99, 53.0), IDEAL, Droop(0.05, 0.02, shape))
    assert response.power_kw == pytest.approx(power_kw)
    assert response.charged_kwh == pytest.approx((power_kw[0] + 100) / 10)
    assert response.discharged_kwh == pytest.approx(-power_kw[1] / 10)
    assert (response.active_seconds, response.limited_seconds) == (1080, 360)
    assert response.loss_kwh == pytest.approx(0, abs=1e-12)


def test_droop_at_60_hz():
    response = respond(record(59.7, nominal_hz=60.0), IDEAL, Droop(0.05, 0.036, "step"))
    assert response.power_kw == pytest.approx([-10])


def test_the_offset_pulls_the_charge_to_its_set_point():
    # (0.8 - 0.5) x 0.5 x 100 kW = 15 kW for 0.1 h; then (0.8 - 0.515) x 50 = 14.25 kW.
    response = respond(record(50.0, 50.0), IDEAL, Droop(offset_gain=0.5))
    assert response.power_kw == pytest.approx([15, 14.25])
    assert response.soc == pytest.approx([0.515, 0.52925])
    assert (response.offset_kwh, response.droop_kwh) == pytest.approx((2.925, 0))


def test_a_strong_offset_does_not_overshoot():
    assert respond(
        record(50.0, 50.0, seconds=3600.0), IDEAL, Droop(offset_gain=9)
    ).soc == pytest.approx([0.8, 0.8])


@pytest.mark.parametrize("amps", [100, -100])
def test_the_loss_is_the_current_squared_times_its_resistance(amps):
    ohms = 0.1 + 0.2 * exp(-0.01 * 100)
    terminal_kw = (500 * amps + ohms * amps**2) / 1e3
    grid_kw = terminal_kw / (0.98 if amps > 0 else 1.02)
    pack = Pack(100, 100, 500, 0.1, 0.2, 0.01, converter_loss=0.02, soc_initial=0.5)
    response = respond(record(50 + grid_kw / 40), pack, Droop(0.05, 0.0))
    assert response.resistance_loss_kwh == pytest.approx(0.173576, rel=1e-5)
    assert response.converter_loss_kwh == pytest.approx(0.002 * abs(grid_kw))
    assert response.soc_final == pytest.approx(0.5 + 0.05 * np.sign(amps))


def test_an_empty_battery_is_unavailable_only_while_it_is_asked_to_discharge():
    # 6 kWh above the minimum last 540 s at 40 kW, of the 720 s for which they are asked.
    pack = Pack(100, 100, soc_min=0.1, soc_initial=0.16)
    response = respond(record(49.0, 49.0, 50.0, 51.0), pack, Droop(0.05, 0.0))
    assert response.unavailable_seconds == pytest.approx(180)
    assert response.availability == pytest.approx(0.875)
    assert response.soc == pytest.approx([0.12, 0.1, 0.1, 0.14])


def test_nothing_is_exported_past_the_load():
    response = respond(record(49.0), IDEAL, Droop(0.05, 0.0, load_kw=15))
    assert (response.power_kw[0], response.limited_seconds) == (-15, 360)


def test_wear_counts_cycles_by_depth():
    pack = Pack(100, 100, soc_initial=0.5, cycle_life=((0.1, 50_000), (1.0, 2000)))
    response = respond(record(*[52.5, 47.5] * 5), pack, Droop(0.05, 0.0))
    assert response.life_used == pytest.approx(5 / 50_000)
    assert response.full_cycles == pytest.approx(0.5)
    assert response.cycle_life_years == pytest.approx(10_000 / 8760)


@given(
    st.integers(0, 999),
    st.sampled_from(["linear", "step"]),
    st.floats(0.002, 0.05),
    st.floats(0, 2),
)
def test_energy_is_conserved_within_the_limits(seed, shape, droop, gain):
    pack, control, _ = with_typical_values(
        50.0, kwh=6.0, shape=shape, droop=droop, offset_gain=gain
    )
    response = respond(
        synthetic_record(hours=6, step_seconds=30, spread_hz=0.2, seed=seed), pack, control
    )
    kept_kwh = response.charged_kwh - response.discharged_kwh - response.loss_kwh
    assert kept_kwh == pytest.approx((response.soc_final - 0.8) * 6, abs=1e-9)
    assert 0.1 <= response.soc_lowest <= response.soc_highest <= 1
    assert np.abs(response.power_kw).max() <= 8
    assert response.resistance_loss_kwh > 0


def test_a_synthetic_record_has_its_spread_and_memory_and_follows_its_seed():
    made = synthetic_record(60.0, hours=200, step_seconds=10, spread_hz=0.02, memory_seconds=100)
    assert (made.hz.mean(), made.hz.std()) == pytest.approx((60, 0.02), abs=1e-3)
    assert np.corrcoef(made.hz[:-10], made.hz[10:])[0, 1] == pytest.approx(exp(-1), abs=0.03)
    first, again, other = (synthetic_record(hours=1, seed=seed).hz for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"droop": 5}, "0.05 for 5%"),
        ({"kwh": 0}, "rating is 0 kWh"),
        ({"kw": float("nan")}, "rating is nan kW"),
        ({"soc_initial": 0.05}, "first state of charge is 0.05"),
        ({"soc_min": 0.9, "soc_max": 0.5}, "range of charge"),
        ({"shape": "curved"}, "linear or step"),
        ({"resistance_ohm": 50}, "pass at most"),
        ({"cycle_life": ((80, 4000),)}, "depths from 0 to 1"),
    ],
)
def test_impossible_settings_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        with_typical_values(50.0, **given)

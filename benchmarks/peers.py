"""The same problems, stated for HiGHS, PyPSA and Microgrids.py. Each function returns the cost."""

import logging
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from gridwright.simulate.economics.ownership import unit_cost
from gridwright.simulate.site import Site

WEEK_STEPS = 168
WINDOW_GAP, WINDOW_SECONDS = 0.002, 60.0


def _battery_costs(site: Site) -> tuple[float, float]:
    finance, battery = site.finance, site.battery
    return unit_cost(finance, battery, per_kwh=True), unit_cost(finance, battery)


def _peak_windows(site: Site) -> list[tuple[float, np.ndarray]]:
    """The price and the steps of each month's demand charge."""
    month = site.timeline.calendar.month
    return [
        (charge.per_kw, np.flatnonzero(charge.window & (month == number)))
        for charge in site.peak_prices
        for number in np.unique(month[charge.window])
    ]


def _solve(
    cost: Any, low: Any, high: Any, blocks: Any, rows: Any, whole: Any = None, **options: Any
) -> Any:
    """Minimise with HiGHS. `rows` has each block row's lower and upper limits."""
    import highspy
    from scipy import sparse

    matrix = sparse.block_array(blocks, format="csc")
    row_low, row_high = (np.concatenate(limits) for limits in zip(*rows, strict=True))
    solver = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        solver.setOptionValue(name, value)
    kinds = np.zeros(len(cost), np.int32) if whole is None else whole.astype(np.int32)
    solver.passModel(
        *matrix.shape[::-1], matrix.nnz, 1, 1, 0.0, cost, low, high, row_low, row_high,
        matrix.indptr, matrix.indices, matrix.data, kinds,
    )  # fmt: skip
    solver.run()
    return solver


def highs_sizing(site: Site) -> float:
    """A battery behind a meter. Columns: charge, discharge, usable energy, kWh, kW, peaks.

    Import is the load plus the charge less the discharge, which keeps the program small.
    """
    from scipy import sparse

    battery, steps, hours = site.battery, site.timeline.steps, site.timeline.step_hours
    eye, ones, windows = (
        sparse.eye_array(steps, format="csr"),
        np.ones((steps, 1)),
        _peak_windows(site),
    )
    first, last = eye[:, [0]], eye[[steps - 1]]
    start, usable = battery.soc_initial - battery.soc_min, battery.soc_max - battery.soc_min
    none, zero = np.full(steps, np.inf), np.zeros(steps)
    gain, loss = hours * battery.charge_efficiency, hours / battery.discharge_efficiency
    blocks = [
        [-gain * eye, loss * eye, eye - sparse.eye_array(steps, k=-1), -start * first, None],
        [None, None, eye, -usable * ones, None],
        [eye, None, None, None, -ones],
        [None, eye, None, None, -ones],
        [-eye, eye, None, None, None],
        [None, None, last, np.array([[-start]]), None],
    ]
    rows = [
        (zero, zero),
        (-none, zero),
        (-none, zero),
        (-none, zero),
        (-none, site.load_kw),
        ([0], [np.inf]),
    ]
    if windows:
        blocks = [[*row, None] for row in blocks]
        for index, (_, inside) in enumerate(windows):
            peak = sparse.csr_array(np.outer(-ones[inside], np.eye(len(windows))[index]))
            blocks.append([eye[inside], -eye[inside], None, None, None, peak])
            rows.append((-none[inside], -site.load_kw[inside]))
    buy = site.grid.buy * hours
    prices = [price for price, _ in windows]
    cost = np.concatenate(
        [buy, battery.wear_cost_per_kwh * hours - buy, zero, _battery_costs(site), prices]
    )
    solver = _solve(cost, np.zeros(len(cost)), np.full(len(cost), np.inf), blocks, rows)
    return float(solver.getInfo().objective_function_value + buy @ site.load_kw)


def pypsa_cost(site: Site) -> float:
    """A battery behind a meter, as a store between two links. It is sized if its size is free."""
    import pypsa

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    battery, steps, free = site.battery, site.timeline.steps, site.battery.kwh.is_free
    kwh, kw, out = battery.kwh.low, battery.kw.low, battery.discharge_efficiency
    per_kwh, per_kw = _battery_costs(site)
    network = pypsa.Network(snapshots=range(steps))
    network.snapshot_weightings.loc[:, :] = site.timeline.step_hours
    network.add("Bus", ["site", "cells"])
    network.add("Load", "load", bus="site", p_set=site.load_kw)
    network.add(
        "Generator", "grid", bus="site", p_nom=100 * site.load_kw.max(), marginal_cost=site.grid.buy
    )
    least = np.append(np.full(steps - 1, battery.soc_min), battery.soc_initial)
    most = np.append(np.full(steps - 1, battery.soc_max), battery.soc_initial)
    # The year is cyclic, and ends at the initial charge.
    network.add(
        "Store", "store", bus="cells", e_nom=kwh, e_nom_extendable=free, capital_cost=per_kwh,
        e_cyclic=True, e_min_pu=least, e_max_pu=most,
    )  # fmt: skip
    network.add(
        "Link", ["charge", "discharge"], bus0=["site", "cells"], bus1=["cells", "site"],
        efficiency=[battery.charge_efficiency, out], p_nom=[kw, kw / out], p_nom_extendable=free,
        capital_cost=[per_kw, 0.0], marginal_cost=[0.0, battery.wear_cost_per_kwh * out],
    )  # fmt: skip
    model = network.optimize.create_model()
    if free:
        rating = model["Link-p_nom"]
        model.add_constraints(rating.loc["charge"] - out * rating.loc["discharge"] == 0)
    for index, (price, inside) in enumerate(_peak_windows(site)):
        peak = model.add_variables(lower=0, name=f"peak{index}")
        model.add_constraints(model["Generator-p"].isel(snapshot=inside) - peak <= 0)
        model.objective = model.objective.expression + price * peak
    model.solve("highs", io_api="direct", output_flag=False, threads=1)
    return float(model.objective.value + (0 if free else per_kwh * kwh + per_kw * kw))


def highs_weekly_commitment(site: Site) -> float:
    """An island's operating cost, a week at a time. Stored energy and running units carry over."""
    total, usable = 0.0, (site.battery.soc_initial - site.battery.soc_min) * site.battery.kwh.low
    end_kwh, running = usable, np.zeros(len(site.generators))
    for first in range(0, site.timeline.steps, WEEK_STEPS):
        end = min(first + WEEK_STEPS, site.timeline.steps)
        # Each week hands the next at least the first charge, as the year itself must.
        cost, usable, running = _commit_window(site.part(first, end), usable, end_kwh, running)
        total += cost
    return total


def _commit_window(
    site: Site, start_kwh: float, end_kwh: float, was_on: Any
) -> tuple[float, float, Any]:
    """Columns: charge, discharge, usable energy, unserved, curtailed; then output, on and start."""
    from scipy import sparse

    battery, units, steps = site.battery, site.generators, site.timeline.steps
    eye, zero, none = sparse.eye_array(steps), np.zeros(steps), np.full(steps, np.inf)
    change, first, width = eye - sparse.eye_array(steps, k=-1), np.eye(steps)[0], 5 + 3 * len(units)
    net_kw = site.load_kw - sum(site.production_kw(site.smallest_sizes))

    def row(entries: dict[int, Any]) -> list[Any]:
        return [entries.get(column) for column in range(width)]

    outputs = {5 + 3 * index: eye for index in range(len(units))}
    blocks = [
        row({0: -eye, 1: eye, 3: eye, 4: -eye} | outputs),
        row(
            {0: -battery.charge_efficiency * eye, 1: eye / battery.discharge_efficiency, 2: change}
        ),
    ]
    rows = [(net_kw, net_kw), (start_kwh * first, start_kwh * first)]
    cost = [0, battery.wear_cost_per_kwh, 0, site.reliability.unserved_cost_per_kwh, 0]
    high = [
        battery.kw.low,
        battery.kw.low,
        (battery.soc_max - battery.soc_min) * battery.kwh.low,
        np.inf,
        np.inf,
    ]
    for column, unit, on in zip(outputs, units, was_on, strict=True):
        kw = unit.kw.low
        blocks += [
            row({column: eye, column + 1: -kw * eye}),
            row({column: eye, column + 1: -unit.min_load * kw * eye}),
            row({column + 1: change, column + 2: -eye}),
        ]
        rows += [(-none, zero), (zero, none), (-none, on * first)]
        cost += [
            unit.fuel_price * unit.fuel_per_kwh,
            unit.fuel_price * unit.fuel_per_kw_hour * kw,
            unit.start_cost,
        ]
        high += [kw, 1, 1]
    low = np.zeros((width, steps))
    low[2, -1] = end_kwh
    whole = np.repeat([column > 4 and column % 3 == 0 for column in range(width)], steps)
    limits = {"mip_rel_gap": WINDOW_GAP, "time_limit": WINDOW_SECONDS}
    solver = _solve(
        np.repeat(cost, steps), low.ravel(), np.repeat(high, steps), blocks, rows, whole, **limits
    )
    ends = np.reshape(solver.getSolution().col_value, (width, steps))[:, -1]
    return float(solver.getInfo().objective_function_value), ends[2], ends[6::3].round()


def _microgrid_run(
    site: Site, generator_kw: float, kwh: float, pv_kw: float, wind_kw: float
) -> tuple[float, float]:
    """The annual cost and the unserved share of a design, by Microgrids.py."""
    import microgrids

    battery, unit, pv, wind = site.battery, site.generators[0], site.pv, site.wind
    project = microgrids.Project(site.finance.years, site.finance.discount_rate, 1.0)
    generator = microgrids.DispatchableGenerator(
        generator_kw, unit.fuel_per_kw_hour, unit.fuel_per_kwh, unit.fuel_price,
        unit.capex_per_kw, unit.om_per_kw_running_hour, unit.life_running_hours,
    )  # fmt: skip
    store = microgrids.Battery(
        kwh, battery.capex_per_kwh, battery.om_per_kwh_year, battery.life_years,
        battery.life_cycles, battery.c_rate, battery.c_rate, 1 - battery.charge_efficiency,
    )  # fmt: skip
    sources = {
        "pv": microgrids.Photovoltaic(
            pv_kw, pv.profile, pv.capex_per_kw, pv.om_per_kw_year, pv.life_years, 1.0
        ),
        "wind": microgrids.WindPower(
            wind_kw, wind.profile, wind.capex_per_kw, wind.om_per_kw_year, wind.life_years
        ),
    }
    operation, costs = microgrids.simulate(
        microgrids.Microgrid(project, site.load_kw, generator, store, sources)
    )
    return float(costs.lcoe * operation.served_energy), float(operation.shed_rate)


def microgrids_year(site: Site) -> float:
    sizes = site.smallest_sizes
    return _microgrid_run(
        site, sizes.generator_kw[0], sizes.battery_kwh, sizes.pv_kw, sizes.wind_kw
    )[0]


def microgrids_sizing(site: Site) -> float:
    """SciPy's differential evolution at its defaults, but for a tolerance that suits the target."""
    from scipy.optimize import differential_evolution

    def cost(sizes: Any) -> float:
        annual_cost, unserved = _microgrid_run(site, *sizes)
        return annual_cost * (1 + 100 * max(unserved - site.reliability.max_unserved_fraction, 0))

    ranges = (site.generators[0].kw, site.battery.kwh, site.pv.kw, site.wind.kw)
    bounds = [(max(size.low, 1e-6), size.high) for size in ranges]
    return float(differential_evolution(cost, bounds, tol=1e-3, polish=False, rng=0).fun)


def whole_year(week: Site, year: Site) -> Site:
    """The week's equipment on the year's load and sun."""
    pv = replace(week.pv, profile=year.pv.profile)
    return replace(week, timeline=year.timeline, load_kw=year.load_kw, pv=pv)

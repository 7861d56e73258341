"""Running the command line in this process, and a small site whose best battery is known."""

import io
import json
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import yaml

from gridwright.cli import run

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


class Finished(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def records(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return [json.loads(line, parse_constant=refuse) for line in self.out.splitlines()]


def gridwright(*arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        code = run([str(argument) for argument in arguments])
    return Finished(code, out.getvalue(), err.getvalue())


def python(code, *arguments):
    command = [sys.executable, "-P", "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True)


def slow_imports(*arguments):
    """The slow libraries that a command imports in a process of its own."""
    gridwright(*arguments)  # Compiling, unlike loading, does import SciPy.
    code = (
        "import sys; from gridwright.cli import run; assert not run(); print(*sys.modules);"
        "import scipy.linalg"  # It was hidden from numba, and must still be there for others.
    )
    modules = set(python(code, *arguments).stdout.splitlines()[-1].split())
    assert "numba" in modules
    slow = {"torch", "mlflow", "sklearn", "pvlib", "plotly", "pymoo", "highspy", "scipy.linalg"}
    return modules & slow


def two_price_site(load_kw=10, days=365, battery=None, **keys):
    """A flat load that costs 0.1 per kWh until 20:00 and 0.5 from then to midnight.

    The best battery moves the evening's 4 hours: 40 kWh and 10 kW for a load of 10 kW. It costs
    4,500, or 450 a year, and takes 16 a day, or 5,840 a year, off a bill of 14,600.
    """
    stock = {"kwh": "auto", "kw": "auto", "capex_per_kwh": 100, "capex_per_kw": 50}
    ideal = {"charge_efficiency": 1, "discharge_efficiency": 1, "soc_min": 0, "soc_initial": 0}
    return {
        "name": "Two prices",
        "currency": "EUR",
        "load": {"values": [load_kw] * 24 * days, "start": "2023-01-01 00:00", "step_minutes": 60},
        "finance": {"discount_rate": 0, "years": 10},
        "grid": {"buy": {"base": 0.1, "periods": [{"hours": [20, 24], "price": 0.5}]}},
        "battery": stock | ideal | (battery or {}),
    } | keys


def island_site(generator_kw="auto", name="diesel", **keys):
    """Two days of 10 kW, with sun from 08:00 to 16:00 and a diesel that burns 0.3 a kWh."""
    site = two_price_site(days=2, strategy="load_following")
    del site["grid"]
    sun = site["load"] | {"values": ([0] * 8 + [1] * 8 + [0] * 8) * 2}
    diesel = {"name": name, "kw": generator_kw, "fuel_price": 1, "fuel_per_kwh": 0.3}
    pv = {"kw": {"min": 0, "max": 100}, "profile": sun, "capex_per_kw": 500}
    return site | {"pv": pv, "generators": [diesel | {"capex_per_kw": 300}]} | keys


def write_site(path, site):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(yaml.safe_dump(site, default_flow_style=None), encoding="utf-8")
    return path


def write_load(path, kw, days=7):
    path.parent.mkdir(parents=True, exist_ok=True)
    times = pd.date_range("2023-01-01", periods=24 * days, freq="h", name="time")
    pd.Series(kw, times, name="load_kw").to_csv(path)
    return path

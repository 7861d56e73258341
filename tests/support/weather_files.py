"""Small synthetic weather files."""

import numpy as np
import pandas as pd


def daylight(times, noon_hour=12.0):
    """Irradiance that is symmetric about noon, for intervals whose middles are `times`."""
    hours = times.hour + times.minute / 60
    return np.round(800 * np.maximum(np.cos((hours - noon_hour) * np.pi / 12), 0)).to_numpy()


def plain_table(start="2019-01-07", hours=168, noon_hour=12.0):
    times = pd.date_range(start, periods=hours, freq="h")
    ghi = daylight(times + pd.Timedelta("30min"), noon_hour)
    return pd.DataFrame({"time": times, "ghi": ghi, "temperature": 12.5, "wind_speed": 7.5})


def written(folder, table, above="", **options):
    path = folder / "weather.csv"
    path.write_text(above + table.to_csv(index=False, **options), encoding="utf-8")
    return path

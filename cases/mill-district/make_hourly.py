"""Writes hourly.csv: a made-up year with the seasons, days and weather of a temperate town. Nothing is measured."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def spells(random: np.random.Generator, hours: float) -> np.ndarray:
    """Noise with a standard deviation of one, which lasts about `hours`."""
    noise = lfilter([1], [1, -np.exp(-1 / hours)], random.normal(size=8760))
    return (noise - noise.mean()) / noise.std()


def made_up_year() -> pd.DataFrame:
    random, time = np.random.default_rng(0), pd.date_range("2030-01-01", periods=8760, freq="h")
    day, hour = time.day_of_year.to_numpy(), time.hour.to_numpy() + 0.5
    winter = np.cos(2 * np.pi * (day - 20) / 365)
    outdoors = 11 - 8.5 * winter + 3.5 * np.cos(2 * np.pi * (hour - 15) / 24) + 3 * spells(random, 96)
    busy = np.exp(-(((hour - 8) / 2) ** 2)) + np.exp(-(((hour - 18.5) / 2.5) ** 2))
    awake = (hour > 6) & (hour < 22)

    space, taps = np.maximum(0, 15 - outdoors), 0.5 + busy
    heat = 0.8 * space / space.mean() + 0.2 * taps / taps.mean()
    latitude, declination = np.radians(46), np.radians(23.45) * np.sin(2 * np.pi * (day - 81) / 365)
    height = np.sin(latitude) * np.sin(declination)
    height += np.cos(latitude) * np.cos(declination) * np.cos(np.pi * (hour - 12) / 12)
    sun = np.maximum(0, height) * np.clip(0.55 + 0.2 * spells(random, 24), 0.1, 0.9)
    tightness = 0.2 * winter + 0.25 * busy - 0.4 * sun + 0.15 * spells(random, 48)
    columns = {
        "heat": heat / heat.max(),
        "power": 0.6 + 0.3 * awake + 0.4 * busy + 0.1 * winter,
        "traffic": 0.1 + 0.7 * awake + busy,
        "sun": sun,
        "power price": 1 + tightness,
        "grid emission": np.exp(1.5 * tightness),
        "heat pump power": (55 - outdoors) / (0.45 * 328),
    }
    return pd.DataFrame(columns, index=pd.Index(time.strftime("%Y-%m-%d %H:%M"), name="time")).round(3)


if __name__ == "__main__":
    made_up_year().to_csv(Path(__file__).with_name("hourly.csv"), lineterminator="\n")

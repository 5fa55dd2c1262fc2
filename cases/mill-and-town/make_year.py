"""Writes the synthetic years of this case and of `data-centre`. They describe no real place or market."""

from pathlib import Path

import numpy as np
import pandas as pd


def wandering(random: np.random.Generator, count: int, hours: float) -> np.ndarray:
    """Noise of unit spread that stays alike for about `hours`."""
    smooth = pd.Series(random.normal(size=count + 1000)).ewm(alpha=1 / hours).mean().to_numpy()[1000:]
    return (smooth - smooth.mean()) / smooth.std()


def made_up_year() -> pd.DataFrame:
    """A Baltic climate, a load that follows it, and a price that is high in cold and calm weather.

    The mill's dryers take more steam when the air and the raw water are cold.
    """
    random, times = np.random.default_rng(7), pd.date_range("2025-01-01", periods=8760, freq="h", name="Time")
    count, hour = len(times), times.hour.to_numpy()
    winter = np.cos(2 * np.pi * (np.arange(count) / 24 - 22) / 365)
    weather = (3.3 + winter) * wandering(random, count, 90)
    outdoor = 6.8 - 10.5 * winter - (2.5 - 1.2 * winter) * np.cos(2 * np.pi * (hour - 3) / 24) + weather
    peaks = np.exp(-((hour - 7.5) ** 2) / 6) + 0.8 * np.exp(-((hour - 18.5) ** 2) / 8)
    felt = pd.Series(outdoor).ewm(alpha=1 / 12).mean().to_numpy()
    load = (13 + 3.6 * np.maximum(15 - felt, 0)) * (0.94 + 0.16 * peaks + 0.02 * wandering(random, count, 6))
    sun = (1 - winter) * np.exp(-((hour - 13) ** 2) / 10)
    price = 58 + 14 * winter + 30 * peaks * (times.day_of_week < 5) - 16 * sun - 1.5 * weather
    price = price * np.exp(0.3 * wandering(random, count, 40)) + 9 * wandering(random, count, 20)
    dryers = 82 - 0.35 * (felt - felt.mean()) + 0.7 * wandering(random, count, 30)
    columns = {"Load (MW)": load, "Outdoor (°C)": outdoor, "Spot price (EUR/MWh)": price, "Dryers (MW)": dryers}
    return pd.DataFrame(columns, times).round(1)


if __name__ == "__main__":
    year, here = made_up_year(), Path(__file__).parent
    year.to_csv(here / "year.csv", lineterminator="\n", date_format="%Y-%m-%d %H:%M")
    days = year.drop(columns=["Load (MW)", "Dryers (MW)"]).resample("D").mean().round(1)
    days.to_csv(here.parent / "data-centre" / "days.csv", lineterminator="\n")

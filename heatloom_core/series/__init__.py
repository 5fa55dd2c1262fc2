"""Time series as people download them: reading, gaps, resampling, alignment, and the case field `Series[...]`."""

from heatloom_core.series.alignment import Aligned, align
from heatloom_core.series.field import Series, SeriesFile, SeriesValue, TimeSeries
from heatloom_core.series.layout import series_columns
from heatloom_core.series.reading import Gap, Reading, read_series
from heatloom_core.series.typed_dates import TypedDate

__all__ = [
    "Aligned",
    "Gap",
    "Reading",
    "Series",
    "SeriesFile",
    "SeriesValue",
    "TimeSeries",
    "TypedDate",
    "align",
    "read_series",
    "series_columns",
]

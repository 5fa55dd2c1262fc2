"""How the energy and weight of wood fuel follow its moisture, the water's share of the wet weight."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

EVAPORATION = 2.443
"""MJ per kg of water at 25 °C."""


def per_wet_tonne(dry_heating_value: ArrayLike, moisture: ArrayLike) -> NDArray[np.float64]:
    """MWh in a tonne as received: (q_dry (1 - w) - 2.443 w) / 3.6, with q_dry in MJ/kg."""
    water = np.asarray(moisture, dtype=float)
    return (np.asarray(dry_heating_value, dtype=float) * (1 - water) - EVAPORATION * water) / 3.6


def per_dry_tonne(dry_heating_value: ArrayLike, moisture: ArrayLike) -> NDArray[np.float64]:
    """MWh in the wet fuel that holds a tonne of dry matter."""
    return per_wet_tonne(dry_heating_value, moisture) / (1 - np.asarray(moisture, dtype=float))

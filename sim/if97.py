"""The basic equations of IAPWS-IF97 as properties at a pressure (bar) and a temperature (K).

`chemicals` supplies each region's free energy and its derivatives.
"""

from collections.abc import Callable

from chemicals import iapws

R = 0.461526  # kJ/(kg K)
CRITICAL_DENSITY, CRITICAL_KELVIN = 322.0, 647.096
REGION_3_FROM, REGION_5_FROM = 623.15, 1073.15

Caloric = tuple[float, float, float]
"""Enthalpy, entropy and isobaric heat capacity."""


def region(pressure: float, kelvin: float, liquid: bool) -> int:
    """`liquid` says which side of the saturation line is meant. It matters only up to 350 °C."""
    if kelvin <= REGION_3_FROM:
        return 1 if liquid else 2
    if kelvin > REGION_5_FROM:
        return 5
    return 3 if pressure > 165 and pressure * 1e5 > iapws.iapws97_boundary_2_3(kelvin) else 2


def caloric(pressure: float, kelvin: float, liquid: bool) -> Caloric:
    return _CALORIC[region(pressure, kelvin, liquid)](pressure, kelvin)


def volume(pressure: float, kelvin: float, liquid: bool) -> float:
    """In m³/kg."""
    number, pi = region(pressure, kelvin, liquid), pressure / 10
    if number == 3:
        return 1 / _density_3(pressure, kelvin)
    if number == 1:
        return R * kelvin * iapws.iapws97_dG_dpi_region1(1386 / kelvin, pressure / 165.3) / 16530
    if number == 2:
        return R * kelvin * (1 / pi + iapws.iapws97_dGr_dpi_region2(540 / kelvin, pi)) / 1e3
    return R * kelvin * (1 / pi + iapws.iapws97_dGr_dpi_region5(1000 / kelvin, pi)) / 1e3


def _region_1(pressure: float, kelvin: float) -> Caloric:
    tau, pi = 1386 / kelvin, pressure / 165.3
    slope = tau * iapws.iapws97_dG_dtau_region1(tau, pi)
    curvature = iapws.iapws97_d2G_dtau2_region1(tau, pi)
    return R * kelvin * slope, R * (slope - iapws.iapws97_G_region1(tau, pi)), -R * tau * tau * curvature


def _steam_region(number: int, reducing_kelvin: float) -> Callable[[float, float], Caloric]:
    """Regions 2 and 5 each add a residual part to an ideal gas."""
    ideal, ideal_slope, ideal_curvature, rest, rest_slope, rest_curvature = (
        getattr(iapws, f"iapws97_{name}_region{number}")
        for name in ("G0", "dG0_dtau", "d2G0_dtau2", "Gr", "dGr_dtau", "d2Gr_dtau2")
    )

    def properties(pressure: float, kelvin: float) -> Caloric:
        tau, pi = reducing_kelvin / kelvin, pressure / 10
        slope = tau * (ideal_slope(tau, pi) + rest_slope(tau, pi))
        curvature = ideal_curvature(tau, pi) + rest_curvature(tau, pi)
        return R * kelvin * slope, R * (slope - ideal(tau, pi) - rest(tau, pi)), -R * tau * tau * curvature

    return properties


def _region_3(pressure: float, kelvin: float) -> Caloric:
    tau, delta = CRITICAL_KELVIN / kelvin, _density_3(pressure, kelvin) / CRITICAL_DENSITY
    by_tau = tau * iapws.iapws97_dA_dtau_region3(tau, delta)
    by_delta = delta * iapws.iapws97_dA_ddelta_region3(tau, delta)
    stiffness = 2 * by_delta + delta**2 * iapws.iapws97_d2A_ddelta2_region3(tau, delta)
    expansion = by_delta - delta * tau * iapws.iapws97_d2A_ddeltadtau_region3(tau, delta)
    capacity = expansion**2 / max(stiffness, 1e-9) - tau**2 * iapws.iapws97_d2A_dtau2_region3(tau, delta)
    return R * kelvin * (by_tau + by_delta), R * (by_tau - iapws.iapws97_A_region3(tau, delta)), R * capacity


def _density_3(pressure: float, kelvin: float) -> float:
    """Region 3 is stated in density. Its backward equation gives the start of Newton's method."""
    tau = CRITICAL_KELVIN / kelvin
    delta = float(iapws.iapws97_region3_rho(kelvin, pressure * 1e5)) / CRITICAL_DENSITY
    wanted = 100 * pressure / (CRITICAL_DENSITY * R * kelvin)
    for _ in range(30):
        slope = iapws.iapws97_dA_ddelta_region3(tau, delta)
        stiffness = 2 * delta * slope + delta**2 * iapws.iapws97_d2A_ddelta2_region3(tau, delta)
        if stiffness <= 0:
            break
        step = (wanted - delta**2 * slope) / stiffness
        delta += max(-0.02, min(0.02, step))
        if abs(step) < 1e-9:
            break
    return delta * CRITICAL_DENSITY


_CALORIC = {1: _region_1, 2: _steam_region(2, 540), 3: _region_3, 5: _steam_region(5, 1000)}

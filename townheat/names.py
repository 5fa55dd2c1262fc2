"""What results call the parties, the parts of the link and the items of cost."""

SITE = "site"
TOWN = "town"

Party = str
"""`SITE`, `TOWN`, or the name of a third owner."""

PIPELINE = "pipeline"
EXCHANGERS = "exchangers"
HEAT_PUMP = "site heat pump"
STEAM = "steam"
READY_HEAT = "ready heat"
LINK_PARTS = (PIPELINE, EXCHANGERS, HEAT_PUMP, STEAM, READY_HEAT)
"""The link is the site's equipment and the pipeline, whoever owns them."""

FUEL = "fuel"
POWER_BOUGHT = "electricity bought"
POWER_SOLD = "electricity sold"
VARIABLE_OM = "running"
COOLING = "cooling"
PEAK_FEE = "peak power fee"
STARTS = "starts"
FIXED_OM = "fixed O&M"
FUEL_TAX = "fuel tax"
CO2_COST = "CO2"
"""Society counts the last two as transfers."""

"""The search for the cheapest network or retrofit."""

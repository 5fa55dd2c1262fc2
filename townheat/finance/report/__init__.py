"""The report's sections on the financing and on the cost-benefit analysis."""

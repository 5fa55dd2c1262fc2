"""The contract and the financing: from yearly quantities to each party's statements."""

"""The rule behind each policy: prices for the solver to minimise, or lane counts to follow."""

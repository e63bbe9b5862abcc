"""The public functions: `price`, `greeks` and `implied_volatility`."""

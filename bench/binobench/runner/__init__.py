"""Plan a run, check its pricers, and time them in passes."""

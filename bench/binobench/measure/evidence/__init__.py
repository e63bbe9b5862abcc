"""Watch a pricer at work, in processes that time nothing. `results.causes` reads what is seen."""

"""The compiled side of the public functions. It returns plain numbers, and its callers explain."""

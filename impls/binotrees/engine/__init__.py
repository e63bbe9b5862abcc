"""The compiled side of the public functions. It returns numbers and codes, and never raises."""

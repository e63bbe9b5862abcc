"""The Python side of the public functions: it plans each call and explains each failure."""

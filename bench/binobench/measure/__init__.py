"""Check and time cases in fresh processes."""

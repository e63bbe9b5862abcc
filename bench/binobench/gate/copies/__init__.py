"""Give each version a copy of the repository, and keep its processes inside that copy."""

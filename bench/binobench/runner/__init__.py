"""Plan a run, validate its cases, and time them in passes."""

"""Take one sample of one case, for every command that measures."""

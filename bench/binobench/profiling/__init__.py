"""Count what one call does, in a process that times nothing."""

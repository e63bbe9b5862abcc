"""Find the pricers in a loaded file, and work out how to call each."""

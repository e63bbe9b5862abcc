"""Find the pricers that a user names, and check each in a process of its own."""

"""Call our own pricers, or a user's, in both versions. `interface` is the way in."""

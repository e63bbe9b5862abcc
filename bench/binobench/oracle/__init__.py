"""The right prices, worked out with no code from `binotrees`."""

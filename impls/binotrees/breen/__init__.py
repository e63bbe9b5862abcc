"""Breen (1989), "Improving the Efficiency of the Binomial Option Pricing Method"."""

ORDER = ["ordinary", "jump", "diagonal", "accelerated"]

"""Breen (1989), "Improving the Efficiency of the Binomial Option Pricing Method"."""

ORDER = ["ordinary", "triangles", "jump", "diagonal", "accelerated"]

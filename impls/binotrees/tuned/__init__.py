"""Our own rungs, which carry Higham's ladder on to American options."""

ORDER = ["sweep", "band", "stride", "extrapolated", "smooth"]

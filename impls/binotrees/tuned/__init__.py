"""Our own versions, which carry Higham's sequence on to American options."""

ORDER = ["sweep", "band", "stride", "extrapolated", "smooth"]

"""Our own versions, which continue Higham's sequence of optimisations for American options."""

ORDER = ["sweep", "band", "stride", "extrapolated", "smooth"]

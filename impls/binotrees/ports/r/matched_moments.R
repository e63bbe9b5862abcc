# Higham's factors, in the form of binotrees/trees.py, which keeps their digits.
matched_moments <- function(dt, r, sigma) {
  growth <- r * dt
  excess <- (expm1(-growth) + expm1(growth + sigma^2 * dt)) / 2
  h <- log1p(excess + sqrt(excess * (excess + 2)))
  list(u = exp(h), d = exp(-h), p = exp(growth - h) * expm1(-growth - h) / expm1(-2 * h))
}

# Cox, Ross and Rubinstein's factors, in the form of binotrees/trees.py.
crr <- function(dt, r, sigma) {
  h <- sigma * sqrt(dt)
  list(u = exp(h), d = exp(-h), p = exp(r * dt - h) * expm1(-r * dt - h) / expm1(-2 * h))
}

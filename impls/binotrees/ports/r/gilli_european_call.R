# Gilli and Schumann's European call, section 2.1.1, with a double loop.
# They report its speed in R, but print it only in Matlab.
# As in their listings, nodes are numbered from 0, and `base` is added to make an index.
gilli_european_call <- function(S, X, T, r, sigma, q, M) {
  dt <- T / M
  u <- exp(sigma * sqrt(dt))
  d <- 1 / u
  p <- (exp((r - q) * dt) - d) / (u - d)
  v <- exp(-r * dt)
  base <- 1
  stock <- numeric(M + 1)
  stock[base] <- S * d^M
  for (j in 1:M) {
    stock[base + j] <- stock[base + j - 1] * u / d
  }
  values <- pmax(stock - X, 0)

  for (i in (M - 1):0) {
    for (j in 0:i) {
      values[base + j] <- v * (p * values[base + j + 1] + (1 - p) * values[base + j])
    }
  }
  values[base]
}

# Gilli and Schumann's American call with a cash dividend D at time TD, section 4.2.
# They print it only in Matlab.
# As in their listings, nodes are numbered from 0, and `base` is added to make an index.
gilli_american_call_dividend <- function(S, X, T, r, sigma, M, D, TD) {
  dt <- T / M
  u <- exp(sigma * sqrt(dt))
  d <- 1 / u
  p <- (exp(r * dt) - d) / (u - d)
  v <- exp(-r * dt)
  base <- 1
  stock <- numeric(M + 1)
  stock[base] <- (S - D * exp(-r * TD)) * d^M
  for (j in 1:M) {
    stock[base + j] <- stock[base + j - 1] * u / d
  }
  values <- pmax(stock - X, 0)

  paid_after <- TD + 1e-12 * T # so that rounding cannot move a node past the dividend's date
  for (i in (M - 1):0) {
    for (j in 0:i) {
      values[base + j] <- v * (p * values[base + j + 1] + (1 - p) * values[base + j])
      stock[base + j] <- stock[base + j] / d
      t <- T * i / M
      if (t > paid_after) {
        values[base + j] <- max(values[base + j], stock[base + j] - X)
      } else {
        values[base + j] <- max(values[base + j], stock[base + j] + D * exp(-r * (TD - t)) - X)
      }
    }
  }
  values[base]
}

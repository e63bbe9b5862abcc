# Higham's Listing 3.5: step back a whole layer at a time.
higham_euro5 <- function(S, E, T, r, sigma, M) {
  dt <- T / M
  A <- (exp(-r * dt) + exp((r + sigma^2) * dt)) / 2
  u <- A + sqrt(A^2 - 1)
  d <- 1 / u
  p <- (exp(r * dt) - d) / (u - d)
  values <- pmax(E - S * d^(M:0) * u^(0:M), 0)

  q <- 1 - p
  for (layer in M:1) {
    values <- p * values[2:(layer + 1)] + q * values[1:layer]
  }
  exp(-r * T) * values
}

# Kandilarov and Georgiev's version 3: array operations in place of the loops over nodes.
kandilarov_v3 <- function(S, K, T, r, sigma, M) {
  dt <- T / M
  u <- exp(sigma * sqrt(dt))
  d <- 1 / u
  p <- (exp(r * dt) - d) / (u - d)
  values <- pmax(K - S * d^(M:0) * u^(0:M), 0)

  q <- 1 - p
  for (layer in M:1) {
    values <- p * values[2:(layer + 1)] + q * values[1:layer]
  }
  exp(-r * T) * values
}

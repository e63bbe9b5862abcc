# Higham's Listing 3.4: compute 1 - p once, and discount once at the end.
higham_euro4 <- function(S, E, T, r, sigma, M) {
  dt <- T / M
  A <- (exp(-r * dt) + exp((r + sigma^2) * dt)) / 2
  u <- A + sqrt(A^2 - 1)
  d <- 1 / u
  p <- (exp(r * dt) - d) / (u - d)
  values <- pmax(E - S * d^(M:0) * u^(0:M), 0)

  q <- 1 - p
  for (layer in M:1) {
    for (node in 1:layer) {
      values[node] <- p * values[node + 1] + q * values[node]
    }
  }
  exp(-r * T) * values[1]
}

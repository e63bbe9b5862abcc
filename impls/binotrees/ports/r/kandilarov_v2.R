# Kandilarov and Georgiev's version 2: one vector, allocated by assigning to its last element.
kandilarov_v2 <- function(S, K, T, r, sigma, M) {
  dt <- T / M
  u <- exp(sigma * sqrt(dt))
  d <- 1 / u
  p <- (exp(r * dt) - d) / (u - d)
  values <- NULL
  values[M + 1] <- 0
  for (node in 1:(M + 1)) {
    values[node] <- S * d^(M + 1 - node) * u^(node - 1)
  }
  for (node in 1:(M + 1)) {
    values[node] <- max(K - values[node], 0)
  }

  for (layer in M:1) {
    for (node in 1:layer) {
      values[node] <- exp(-r * dt) * (p * values[node + 1] + (1 - p) * values[node])
    }
  }
  values[1]
}

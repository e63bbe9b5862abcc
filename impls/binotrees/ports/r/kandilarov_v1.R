# Kandilarov and Georgiev's version 1: two matrices, each copied whenever it gains a row.
# R does not grow a matrix on assignment, so rbind adds each row.
kandilarov_v1 <- function(S, K, T, r, sigma, M) {
  dt <- T / M
  u <- exp(sigma * sqrt(dt))
  d <- 1 / u
  p <- (exp(r * dt) - d) / (u - d)
  stock <- matrix(0, 0, M + 1)
  V <- matrix(0, 0, M + 1)
  for (node in 1:(M + 1)) {
    stock <- rbind(stock, 0)
    stock[node, M + 1] <- S * d^(M + 1 - node) * u^(node - 1)
  }
  for (node in 1:(M + 1)) {
    V <- rbind(V, 0)
    V[node, M + 1] <- max(K - stock[node, M + 1], 0)
  }

  for (layer in M:1) {
    for (node in 1:layer) {
      V[node, layer] <- exp(-r * dt) * (p * V[node + 1, layer + 1] + (1 - p) * V[node, layer + 1])
    }
  }
  V[1, 1]
}

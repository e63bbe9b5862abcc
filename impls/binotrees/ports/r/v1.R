# kandilarov.v1: two matrices, which are copied whenever they gain a row.
v1 <- function(S, K, T, r, sigma, M) {
  dt <- T / M
  moves <- crr(dt, r, sigma)
  u <- moves$u
  d <- moves$d
  p <- moves$p
  stock <- matrix(0, 0, M + 1)
  V <- matrix(0, 0, M + 1)
  for (j in 0:M) {
    stock <- rbind(stock, 0)
    stock[j + 1, M + 1] <- S * u^j * d^(M - j)
  }
  for (j in 1:(M + 1)) {
    V <- rbind(V, 0)
    V[j, M + 1] <- max(K - stock[j, M + 1], 0)
  }

  for (i in M:1) {
    for (j in 1:i) {
      V[j, i] <- exp(-r * dt) * (p * V[j + 1, i + 1] + (1 - p) * V[j, i + 1])
    }
  }
  V[1, 1]
}

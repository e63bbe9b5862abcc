# kandilarov.v2: one vector, allocated once.
v2 <- function(S, K, T, r, sigma, M) {
  dt <- T / M
  moves <- crr(dt, r, sigma)
  u <- moves$u
  d <- moves$d
  p <- moves$p
  V <- numeric(M + 1)
  for (j in 0:M) {
    V[j + 1] <- S * u^j * d^(M - j)
  }
  for (j in 1:(M + 1)) {
    V[j] <- max(K - V[j], 0)
  }

  for (i in M:1) {
    for (j in 1:i) {
      V[j] <- exp(-r * dt) * (p * V[j + 1] + (1 - p) * V[j])
    }
  }
  V[1]
}

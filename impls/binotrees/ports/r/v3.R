# kandilarov.v3: array statements in place of the loops over nodes.
v3 <- function(S, K, T, r, sigma, M) {
  dt <- T / M
  moves <- crr(dt, r, sigma)
  u <- moves$u
  d <- moves$d
  p <- moves$p
  j <- 0:M
  V <- pmax(K - S * u^j * d^(M - j), 0)

  q <- 1 - p
  for (i in M:1) {
    V <- p * V[2:(i + 1)] + q * V[1:i]
  }
  exp(-r * T) * V[1]
}

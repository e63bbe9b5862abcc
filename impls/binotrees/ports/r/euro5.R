# higham.euro5: step back a whole layer at a time.
euro5 <- function(S, E, T, r, sigma, M) {
  dt <- T / M
  moves <- matched_moments(dt, r, sigma)
  u <- moves$u
  d <- moves$d
  p <- moves$p
  ups <- 0:M
  W <- pmax(E - S * d^(M - ups) * u^ups, 0)

  q <- 1 - p
  for (i in M:1) {
    W <- p * W[2:(i + 1)] + q * W[1:i]
  }
  exp(-r * T) * W[1]
}

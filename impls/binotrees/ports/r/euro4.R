# higham.euro4: a loop over the nodes, with its constants moved out.
euro4 <- function(S, E, T, r, sigma, M) {
  dt <- T / M
  moves <- matched_moments(dt, r, sigma)
  u <- moves$u
  d <- moves$d
  p <- moves$p
  ups <- 0:M
  W <- pmax(E - S * d^(M - ups) * u^ups, 0)

  q <- 1 - p
  for (i in M:1) {
    for (n in 1:i) {
      W[n] <- p * W[n + 1] + q * W[n]
    }
  }
  exp(-r * T) * W[1]
}

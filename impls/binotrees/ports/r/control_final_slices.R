# control_final_loop, with array operations in place of the loop.
control_final_slices <- function(S, X, T, r, sigma, q, M) {
  dt <- T / M
  u <- exp(sigma * sqrt(dt))
  d <- 1 / u
  p <- (exp((r - q) * dt) - d) / (u - d)
  v <- exp(-r * dt)
  stock <- S * u^(0:M) * d^(M:0)
  0
}

# gilli_vectorised, stopped after its loop over the stock prices at expiry.
control_final_loop <- function(S, X, T, r, sigma, q, M) {
  dt <- T / M
  u <- exp(sigma * sqrt(dt))
  d <- 1 / u
  p <- (exp((r - q) * dt) - d) / (u - d)
  v <- exp(-r * dt)
  base <- 1
  stock <- numeric(M + 1)
  stock[base] <- S * d^M
  for (j in 1:M) {
    stock[base + j] <- stock[base + j - 1] * u / d
  }
  0
}

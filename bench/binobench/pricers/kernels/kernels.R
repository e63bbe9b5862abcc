in_a_loop <- function(a, x0, b, z0, n, repeats) {
  x <- rep(x0, n)
  z <- rep(z0, n)
  y <- numeric(n)
  for (k in 1:repeats) {
    for (i in 1:n) {
      y[i] <- a * x[i] + b * z[i]
    }
  }
  y[n]
}

as_arrays <- function(a, x0, b, z0, n, repeats) {
  x <- rep(x0, n + 1)
  z <- rep(z0, n + 1)
  for (k in 1:repeats) {
    y <- a * x[2:(n + 1)] + b * z[1:n]
  }
  y[n]
}

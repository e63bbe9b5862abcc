function price = gilli_vectorised(S, X, T, r, sigma, q, M)
  % Gilli and Schumann's European call, section 2.1.1, with slices for the inner loop.
  % They report its speed in Matlab, but print it only in R.
  % As in their listings, nodes are numbered from 0, and `base` is added to make an index.
  dt = T / M;
  u = exp(sigma * sqrt(dt));
  d = 1 / u;
  p = (exp((r - q) * dt) - d) / (u - d);
  v = exp(-r * dt);
  base = 1;
  stock = zeros(M + 1, 1);
  stock(base) = S * d ^ M;
  for j = 1:M
    stock(base + j) = stock(base + j - 1) * u / d;
  end
  values = max(stock - X, 0);

  for i = M - 1:-1:0
    values = v * (p * values(base + 1:base + i + 1) + (1 - p) * values(base + 0:base + i));
  end
  price = values;
end

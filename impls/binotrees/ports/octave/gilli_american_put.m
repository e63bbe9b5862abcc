function price = gilli_american_put(S, X, T, r, sigma, q, M)
  % Gilli and Schumann's American put, section 3.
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
  values = max(X - stock, 0);

  for i = M - 1:-1:0
    for j = 0:i
      values(base + j) = v * (p * values(base + j + 1) + (1 - p) * values(base + j));
      stock(base + j) = stock(base + j) / d;
      values(base + j) = max(values(base + j), X - stock(base + j));
    end
  end
  price = values(base);
end

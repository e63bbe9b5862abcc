function price = gilli_american_call_dividend(S, X, T, r, sigma, M, D, TD)
  % Gilli and Schumann's American call with a cash dividend D at time TD, section 4.2.
  % As in their listings, nodes are numbered from 0, and `base` is added to make an index.
  dt = T / M;
  u = exp(sigma * sqrt(dt));
  d = 1 / u;
  p = (exp(r * dt) - d) / (u - d);
  v = exp(-r * dt);
  base = 1;
  stock = zeros(M + 1, 1);
  stock(base) = (S - D * exp(-r * TD)) * d ^ M;
  for j = 1:M
    stock(base + j) = stock(base + j - 1) * u / d;
  end
  values = max(stock - X, 0);

  paid_after = TD + 1e-12 * T;  % so that rounding cannot move a node past the dividend's date
  for i = M - 1:-1:0
    for j = 0:i
      values(base + j) = v * (p * values(base + j + 1) + (1 - p) * values(base + j));
      stock(base + j) = stock(base + j) / d;
      t = T * i / M;
      if t > paid_after
        values(base + j) = max(values(base + j), stock(base + j) - X);
      else
        values(base + j) = max(values(base + j), stock(base + j) + D * exp(-r * (TD - t)) - X);
      end
    end
  end
  price = values(base);
end

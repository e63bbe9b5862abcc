function price = control_hoisted(S, X, T, r, sigma, q, M)
  % gilli_european_call, with 1 - p computed once and one discount at the end.
  dt = T / M;
  u = exp(sigma * sqrt(dt));
  d = 1 / u;
  p = (exp((r - q) * dt) - d) / (u - d);
  down = 1 - p;
  base = 1;
  stock = zeros(M + 1, 1);
  stock(base) = S * d ^ M;
  for j = 1:M
    stock(base + j) = stock(base + j - 1) * u / d;
  end
  values = max(stock - X, 0);

  for i = M - 1:-1:0
    for j = 0:i
      values(base + j) = p * values(base + j + 1) + down * values(base + j);
    end
  end
  price = exp(-r * T) * values(base);
end

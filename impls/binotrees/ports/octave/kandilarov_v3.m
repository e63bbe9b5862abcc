function price = kandilarov_v3(S, K, T, r, sigma, M)
  % Kandilarov and Georgiev's version 3: array operations in place of the loops over nodes.
  dt = T / M;
  u = exp(sigma * sqrt(dt));
  d = 1 / u;
  p = (exp(r * dt) - d) / (u - d);
  values = max(K - S * d .^ (M:-1:0) .* u .^ (0:M), 0);

  q = 1 - p;
  for layer = M:-1:1
    values = p * values(2:layer + 1) + q * values(1:layer);
  end
  price = exp(-r * T) * values;
end

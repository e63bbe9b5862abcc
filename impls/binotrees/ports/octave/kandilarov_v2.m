function price = kandilarov_v2(S, K, T, r, sigma, M)
  % Kandilarov and Georgiev's version 2: one vector, allocated by assigning to its last element.
  dt = T / M;
  u = exp(sigma * sqrt(dt));
  d = 1 / u;
  p = (exp(r * dt) - d) / (u - d);
  values(M + 1) = 0;
  for node = 1:M + 1
    values(node) = S * d ^ (M + 1 - node) * u ^ (node - 1);
  end
  for node = 1:M + 1
    values(node) = max(K - values(node), 0);
  end

  for layer = M:-1:1
    for node = 1:layer
      values(node) = exp(-r * dt) * (p * values(node + 1) + (1 - p) * values(node));
    end
  end
  price = values(1);
end

function price = kandilarov_v1(S, K, T, r, sigma, M)
  % Kandilarov and Georgiev's version 1: two matrices, each copied whenever it gains a row.
  dt = T / M;
  u = exp(sigma * sqrt(dt));
  d = 1 / u;
  p = (exp(r * dt) - d) / (u - d);
  for node = 1:M + 1
    stock(node, M + 1) = S * d ^ (M + 1 - node) * u ^ (node - 1);
  end
  for node = 1:M + 1
    V(node, M + 1) = max(K - stock(node, M + 1), 0);
  end

  for layer = M:-1:1
    for node = 1:layer
      V(node, layer) = exp(-r * dt) * (p * V(node + 1, layer + 1) + (1 - p) * V(node, layer + 1));
    end
  end
  price = V(1, 1);
end

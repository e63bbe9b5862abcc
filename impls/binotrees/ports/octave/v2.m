function price = v2(S, K, T, r, sigma, M)
  % kandilarov.v2: one vector, allocated once.
  dt = T / M;
  [u, d, p] = crr(dt, r, sigma);
  V = zeros(1, M + 1);
  for j = 0:M
    V(j + 1) = S * u ^ j * d ^ (M - j);
  end
  for j = 1:M + 1
    V(j) = max(K - V(j), 0);
  end

  for i = M:-1:1
    for j = 1:i
      V(j) = exp(-r * dt) * (p * V(j + 1) + (1 - p) * V(j));
    end
  end
  price = V(1);
end

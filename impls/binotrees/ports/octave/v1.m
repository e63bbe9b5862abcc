function price = v1(S, K, T, r, sigma, M)
  % kandilarov.v1: two matrices, which are copied whenever they gain a row.
  dt = T / M;
  [u, d, p] = crr(dt, r, sigma);
  for j = 0:M
    stock(j + 1, M + 1) = S * u ^ j * d ^ (M - j);
  end
  for j = 1:M + 1
    V(j, M + 1) = max(K - stock(j, M + 1), 0);
  end

  for i = M:-1:1
    for j = 1:i
      V(j, i) = exp(-r * dt) * (p * V(j + 1, i + 1) + (1 - p) * V(j, i + 1));
    end
  end
  price = V(1, 1);
end

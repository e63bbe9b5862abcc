function price = v3(S, K, T, r, sigma, M)
  % kandilarov.v3: array statements in place of the loops over nodes.
  dt = T / M;
  [u, d, p] = crr(dt, r, sigma);
  j = 0:M;
  V = max(K - S * u .^ j .* d .^ (M - j), 0);

  q = 1 - p;
  for i = M:-1:1
    V = p * V(2:i + 1) + q * V(1:i);
  end
  price = exp(-r * T) * V(1);
end

function price = euro5(S, E, T, r, sigma, M)
  % higham.euro5: step back a whole layer at a time.
  dt = T / M;
  [u, d, p] = matched_moments(dt, r, sigma);
  ups = 0:M;
  W = max(E - S * d .^ (M - ups) .* u .^ ups, 0);

  q = 1 - p;
  for i = M:-1:1
    W = p * W(2:i + 1) + q * W(1:i);
  end
  price = exp(-r * T) * W(1);
end

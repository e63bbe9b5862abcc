function price = euro3(S, E, T, r, sigma, M)
  % higham.euro3: work out the payoffs as one array.
  dt = T / M;
  [u, d, p] = matched_moments(dt, r, sigma);
  ups = 0:M;
  W = max(E - S * d .^ (M - ups) .* u .^ ups, 0);

  for i = M:-1:1
    for n = 1:i
      W(n) = exp(-r * dt) * (p * W(n + 1) + (1 - p) * W(n));
    end
  end
  price = W(1);
end

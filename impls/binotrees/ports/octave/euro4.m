function price = euro4(S, E, T, r, sigma, M)
  % higham.euro4: move the constants out of the loop.
  dt = T / M;
  [u, d, p] = matched_moments(dt, r, sigma);
  ups = 0:M;
  W = max(E - S * d .^ (M - ups) .* u .^ ups, 0);

  q = 1 - p;
  for i = M:-1:1
    for n = 1:i
      W(n) = p * W(n + 1) + q * W(n);
    end
  end
  price = exp(-r * T) * W(1);
end

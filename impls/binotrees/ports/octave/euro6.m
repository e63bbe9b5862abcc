function price = euro6(S, E, T, r, sigma, M)
  % higham.euro6: one sum, with a call of nchoosek for each coefficient.
  dt = T / M;
  [u, d, p] = matched_moments(dt, r, sigma);
  ups = 0:M;
  W = max(E - S * d .^ (M - ups) .* u .^ ups, 0);

  v = zeros(1, M + 1);
  for k = 0:M
    v(k + 1) = nchoosek(M, k);
  end
  price = exp(-r * T) * sum(v .* p .^ ups .* (1 - p) .^ (M - ups) .* W);
end

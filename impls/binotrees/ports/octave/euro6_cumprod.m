function price = euro6_cumprod(S, E, T, r, sigma, M)
  % higham.euro6_cumprod: the coefficients as a running product.
  dt = T / M;
  [u, d, p] = matched_moments(dt, r, sigma);
  ups = 0:M;
  W = max(E - S * d .^ (M - ups) .* u .^ ups, 0);

  v = cumprod([1, (M:-1:1) ./ (1:M)]);
  price = exp(-r * T) * sum(v .* p .^ ups .* (1 - p) .^ (M - ups) .* W);
end

function price = euro7(S, E, T, r, sigma, M)
  % higham.euro7: the whole weights as a running product.
  dt = T / M;
  [u, d, p] = matched_moments(dt, r, sigma);
  ups = 0:M;
  W = max(E - S * d .^ (M - ups) .* u .^ ups, 0);

  a = cumprod([(1 - p) ^ M, p / (1 - p) * (M:-1:1) ./ (1:M)]);
  price = exp(-r * T) * sum(a .* W);
end

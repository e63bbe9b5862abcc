function price = euro8(S, E, T, r, sigma, M)
  % higham.euro8: the weights in logarithms.
  dt = T / M;
  [u, d, p] = matched_moments(dt, r, sigma);
  ups = 0:M;
  downs = M:-1:0;
  W = max(E - S * d .^ downs .* u .^ ups, 0);

  csl = cumsum(log([1, 1:M]));
  logs = csl(M + 1) - csl - csl(M + 1:-1:1) + log(p) * ups + log(1 - p) * downs;
  price = exp(-r * T) * sum(exp(logs) .* W);
end

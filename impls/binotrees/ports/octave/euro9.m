function price = euro9(S, E, T, r, sigma, M)
  % higham.euro9: sum only the nodes that end in the money.
  dt = T / M;
  [u, d, p] = matched_moments(dt, r, sigma);
  cut = log(E * u / (S * d ^ (M + 1))) / log(u / d);
  z = floor(max(0, min(M + 1, cut)));
  if z == 0
    price = 0;
    return
  end
  ups = 0:z - 1;
  downs = M:-1:M - z + 1;
  W = E - S * d .^ downs .* u .^ ups;

  csl = cumsum(log([1, M:-1:M - z + 2])) - cumsum(log([1, 1:z - 1]));
  logs = csl + log(p) * ups + log(1 - p) * downs;
  price = exp(-r * T) * sum(exp(logs) .* W);
end

function price = higham_euro7(S, E, T, r, sigma, M)
  % Higham's euro7, as his section 4 describes it: the running product includes the probabilities.
  dt = T / M;
  A = (exp(-r * dt) + exp((r + sigma ^ 2) * dt)) / 2;
  u = A + sqrt(A ^ 2 - 1);
  d = 1 / u;
  p = (exp(r * dt) - d) / (u - d);
  values = max(E - S * d .^ [M:-1:0]' .* u .^ [0:M]', 0);

  ratios = p / (1 - p) * [M:-1:1] ./ [1:M];
  weights = cumprod([(1 - p) ^ M, ratios]);
  price = exp(-r * T) * sum(weights' .* values);
end

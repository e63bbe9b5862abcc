function price = higham_euro9(S, E, T, r, sigma, M)
  % Higham's Listing 4.4: sum only over the z final nodes that are in the money.
  % The listing forces z >= 1, which gives a negative price when there is no such node.
  dt = T / M;
  A = (exp(-r * dt) + exp((r + sigma ^ 2) * dt)) / 2;
  u = A + sqrt(A ^ 2 - 1);
  d = 1 / u;
  p = (exp(r * dt) - d) / (u - d);
  cut = log(E * u / (S * d ^ (M + 1))) / log(u / d);
  z = floor(max(0, min(M + 1, cut)));
  if z == 0
    price = 0;
    return
  end
  values = E - S * d .^ [M:-1:M - z + 1]' .* u .^ [0:z - 1]';

  log_paths = cumsum(log([1; [M:-1:M - z + 2]'])) - cumsum(log([1; [1:z - 1]']));
  logs = log_paths + log(p) * [0:z - 1]' + log(1 - p) * [M:-1:M - z + 1]';
  price = exp(-r * T) * sum(exp(logs) .* values);
end

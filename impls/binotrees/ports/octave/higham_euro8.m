function price = higham_euro8(S, E, T, r, sigma, M)
  % Higham's Listing 4.3: compute the weights of the sum as logarithms.
  dt = T / M;
  A = (exp(-r * dt) + exp((r + sigma ^ 2) * dt)) / 2;
  u = A + sqrt(A ^ 2 - 1);
  d = 1 / u;
  p = (exp(r * dt) - d) / (u - d);
  values = max(E - S * d .^ [M:-1:0]' .* u .^ [0:M]', 0);

  log_factorials = cumsum(log([1; [1:M]']));
  log_paths = log_factorials(M + 1) - log_factorials - log_factorials(M + 1:-1:1);
  logs = log_paths + log(p) * [0:M]' + log(1 - p) * [M:-1:0]';
  price = exp(-r * T) * sum(exp(logs) .* values);
end

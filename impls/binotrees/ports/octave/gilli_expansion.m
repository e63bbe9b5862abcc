function price = gilli_expansion(S, X, T, r, sigma, q, M, power)
  % Gilli and Schumann's binomial expansion, section 2.2.1. `power` is 1 for an ordinary call.
  dt = T / M;
  u = exp(sigma * sqrt(dt));
  d = 1 / u;
  p = (exp((r - q) * dt) - d) / (u - d);
  stock = S * d .^ (M:-1:0)' .* u .^ (0:M)';
  if power ~= 1
    stock = stock .^ power;
  end
  values = max(stock - X, 0);

  log_factorials = cumsum(log([1; [1:M]']));
  log_paths = log_factorials(M + 1) - log_factorials - log_factorials(M + 1:-1:1);
  logs = log_paths + log(p) * (0:M)' + log(1 - p) * (M:-1:0)';
  price = exp(-r * T) * sum(exp(logs) .* values);
end

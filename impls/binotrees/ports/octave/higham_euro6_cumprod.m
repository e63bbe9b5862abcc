function price = higham_euro6_cumprod(S, E, T, r, sigma, M)
  % Higham's equation 4.2: get all the binomial coefficients from one running product.
  dt = T / M;
  A = (exp(-r * dt) + exp((r + sigma ^ 2) * dt)) / 2;
  u = A + sqrt(A ^ 2 - 1);
  d = 1 / u;
  p = (exp(r * dt) - d) / (u - d);
  values = max(E - S * d .^ [M:-1:0]' .* u .^ [0:M]', 0);

  paths = cumprod([1; [M:-1:1]' ./ [1:M]']);
  terms = paths .* p .^ [0:M]' .* (1 - p) .^ [M:-1:0]' .* values;
  price = exp(-r * T) * sum(terms);
end

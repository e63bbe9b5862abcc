function price = higham_euro6(S, E, T, r, sigma, M)
  % Higham's Listing 4.1: one binomial sum, with a call of nchoosek for each coefficient.
  dt = T / M;
  A = (exp(-r * dt) + exp((r + sigma ^ 2) * dt)) / 2;
  u = A + sqrt(A ^ 2 - 1);
  d = 1 / u;
  p = (exp(r * dt) - d) / (u - d);
  values = max(E - S * d .^ [M:-1:0]' .* u .^ [0:M]', 0);

  paths = zeros(M + 1, 1);
  for node = 1:M + 1
    paths(node) = nchoosek(M, node - 1);
  end
  terms = paths .* p .^ [0:M]' .* (1 - p) .^ [M:-1:0]' .* values;
  price = exp(-r * T) * sum(terms);
end

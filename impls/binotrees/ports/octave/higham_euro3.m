function price = higham_euro3(S, E, T, r, sigma, M)
  % Higham's Listing 3.3: compute the payoffs with array operations.
  dt = T / M;
  A = (exp(-r * dt) + exp((r + sigma ^ 2) * dt)) / 2;
  u = A + sqrt(A ^ 2 - 1);
  d = 1 / u;
  p = (exp(r * dt) - d) / (u - d);
  values = max(E - S * d .^ [M:-1:0]' .* u .^ [0:M]', 0);

  for layer = M:-1:1
    for node = 1:layer
      values(node) = exp(-r * dt) * (p * values(node + 1) + (1 - p) * values(node));
    end
  end
  price = values(1);
end

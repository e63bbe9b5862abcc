function price = higham_euro5(S, E, T, r, sigma, M)
  % Higham's Listing 3.5: step back a whole layer at a time.
  dt = T / M;
  A = (exp(-r * dt) + exp((r + sigma ^ 2) * dt)) / 2;
  u = A + sqrt(A ^ 2 - 1);
  d = 1 / u;
  p = (exp(r * dt) - d) / (u - d);
  values = max(E - S * d .^ [M:-1:0]' .* u .^ [0:M]', 0);

  q = 1 - p;
  for layer = M:-1:1
    values = p * values(2:layer + 1) + q * values(1:layer);
  end
  price = exp(-r * T) * values;
end

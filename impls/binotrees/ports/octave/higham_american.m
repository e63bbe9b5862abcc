function price = higham_american(S, E, T, r, sigma, M)
  % Higham's Listing 6.1: euro5 with early exercise, and the powers of u and d computed once.
  dt = T / M;
  A = (exp(-r * dt) + exp((r + sigma ^ 2) * dt)) / 2;
  u = A + sqrt(A ^ 2 - 1);
  d = 1 / u;
  p = (exp(r * dt) - d) / (u - d);
  downs = d .^ [M:-1:0]';
  ups = u .^ [0:M]';
  up_weight = p * exp(-r * dt);
  down_weight = (1 - p) * exp(-r * dt);
  values = max(E - S * downs .* ups, 0);

  for layer = M:-1:1
    stock = S * downs(M - layer + 2:M + 1) .* ups(1:layer);
    values = max(max(E - stock, 0), up_weight * values(2:layer + 1) + down_weight * values(1:layer));
  end
  price = values;
end

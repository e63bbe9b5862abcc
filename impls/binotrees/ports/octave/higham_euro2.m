function price = higham_euro2(S, E, T, r, sigma, M)
  % Higham's Listing 3.2: compute the stock prices at expiry from their formula.
  dt = T / M;
  A = (exp(-r * dt) + exp((r + sigma ^ 2) * dt)) / 2;
  u = A + sqrt(A ^ 2 - 1);
  d = 1 / u;
  p = (exp(r * dt) - d) / (u - d);
  values = zeros(M + 1, 1);
  for node = 1:M + 1
    values(node) = S * d ^ (M + 1 - node) * u ^ (node - 1);
  end
  for node = 1:M + 1
    values(node) = max(E - values(node), 0);
  end

  for layer = M:-1:1
    for node = 1:layer
      values(node) = exp(-r * dt) * (p * values(node + 1) + (1 - p) * values(node));
    end
  end
  price = values(1);
end

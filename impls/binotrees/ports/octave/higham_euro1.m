function price = higham_euro1(S, E, T, r, sigma, M)
  % Higham's Listing 3.1: build the tree forwards, then step back one node at a time.
  dt = T / M;
  A = (exp(-r * dt) + exp((r + sigma ^ 2) * dt)) / 2;
  u = A + sqrt(A ^ 2 - 1);
  d = 1 / u;
  p = (exp(r * dt) - d) / (u - d);
  values = zeros(M + 1, 1);
  values(1) = S;
  for layer = 1:M
    for node = layer:-1:1
      values(node + 1) = u * values(node);
    end
    values(1) = d * values(1);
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

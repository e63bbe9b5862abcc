function [price, delta, gamma, theta] = gilli_greeks(S, X, T, r, sigma, q, M)
  % Gilli and Schumann's European call with delta, gamma and theta from the tree, section 5.1.
  % As in their listings, nodes are numbered from 0, and `base` is added to make an index.
  dt = T / M;
  u = exp(sigma * sqrt(dt));
  d = 1 / u;
  p = (exp((r - q) * dt) - d) / (u - d);
  v = exp(-r * dt);
  base = 1;
  stock = zeros(M + 1, 1);
  stock(base) = S * d ^ M;
  for j = 1:M
    stock(base + j) = stock(base + j - 1) * u / d;
  end
  values = max(stock - X, 0);

  gamma = NaN;
  middle = NaN;
  for i = M:-1:1
    if i == 2
      upper = (values(base + 2) - values(base + 1)) / (stock(base + 2) - stock(base + 1));
      lower = (values(base + 1) - values(base)) / (stock(base + 1) - stock(base));
      gamma = (upper - lower) / ((stock(base + 2) - stock(base)) / 2);
      middle = values(base + 1);
    end
    if i == 1
      delta = (values(base + 1) - values(base)) / (stock(base + 1) - stock(base));
    end
    for j = 0:i - 1
      values(base + j) = v * (p * values(base + j + 1) + (1 - p) * values(base + j));
      stock(base + j) = stock(base + j) / d;
    end
  end
  price = values(base);
  theta = (middle - price) / (2 * dt);
end

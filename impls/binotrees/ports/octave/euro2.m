function price = euro2(S, E, T, r, sigma, M)
  % higham.euro2: write down the final stock prices.
  dt = T / M;
  [u, d, p] = matched_moments(dt, r, sigma);
  W = zeros(1, M + 1);
  for n = 0:M
    W(n + 1) = S * d ^ (M - n) * u ^ n;
  end
  for n = 1:M + 1
    W(n) = max(E - W(n), 0);
  end

  for i = M:-1:1
    for n = 1:i
      W(n) = exp(-r * dt) * (p * W(n + 1) + (1 - p) * W(n));
    end
  end
  price = W(1);
end

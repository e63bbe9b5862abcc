function price = euro1(S, E, T, r, sigma, M)
  % higham.euro1: walk the stock prices forward, and the option values back, all in loops.
  dt = T / M;
  [u, d, p] = matched_moments(dt, r, sigma);
  W = zeros(1, M + 1);
  W(1) = S;
  for i = 1:M
    for n = i:-1:1
      W(n + 1) = u * W(n);
    end
    W(1) = d * W(1);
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

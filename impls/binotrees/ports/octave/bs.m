function price = bs(S, E, T, r, sigma, ~)
  % higham.bs: the Black-Scholes formula. It takes the steps only to be called like the rest.
  d1 = (log(S / E) + (r + sigma ^ 2 / 2) * T) / (sigma * sqrt(T));
  d2 = d1 - sigma * sqrt(T);
  price = E * exp(-r * T) * erfc(d2 / sqrt(2)) / 2 - S * erfc(d1 / sqrt(2)) / 2;
end

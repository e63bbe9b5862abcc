function price = higham_bs(S, E, T, r, sigma)
  % Higham's equation 5.1: the Black-Scholes formula, by the error function.
  d1 = (log(S / E) + (r + sigma ^ 2 / 2) * T) / (sigma * sqrt(T));
  d2 = d1 - sigma * sqrt(T);
  N1 = (1 + erf(-d1 / sqrt(2))) / 2;
  N2 = (1 + erf(-d2 / sqrt(2))) / 2;
  price = E * exp(-r * T) * N2 - S * N1;
end

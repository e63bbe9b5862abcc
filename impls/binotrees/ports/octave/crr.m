function [u, d, p] = crr(dt, r, sigma)
  % Cox, Ross and Rubinstein's factors, in the form of binotrees/trees.py.
  h = sigma * sqrt(dt);
  u = exp(h);
  d = exp(-h);
  p = exp(r * dt - h) * expm1(-r * dt - h) / expm1(-2 * h);
end

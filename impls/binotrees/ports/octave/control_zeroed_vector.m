function price = control_zeroed_vector(S, K, T, r, sigma, M)
  % Only allocate a vector, with zeros().
  values = zeros(1, M + 1);
  price = 0;
end

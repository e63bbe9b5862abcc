function price = control_bare_vector(S, K, T, r, sigma, M)
  % Only allocate a vector, by assigning to its last element, as kandilarov_v2 does.
  values(M + 1) = 0;
  price = 0;
end

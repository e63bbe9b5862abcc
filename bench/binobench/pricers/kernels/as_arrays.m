function last = as_arrays(a, x0, b, z0, n, repeats)
  x = x0 * ones(1, n + 1);
  z = z0 * ones(1, n + 1);
  for k = 1:repeats
    y = a * x(2:n + 1) + b * z(1:n);
  end
  last = y(n);
end

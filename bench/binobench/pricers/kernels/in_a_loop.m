function last = in_a_loop(a, x0, b, z0, n, repeats)
  x = x0 * ones(1, n);
  z = z0 * ones(1, n);
  y = zeros(1, n);
  for k = 1:repeats
    for i = 1:n
      y(i) = a * x(i) + b * z(i);
    end
  end
  last = y(n);
end

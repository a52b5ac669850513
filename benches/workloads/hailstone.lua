local n = 27
for i = 1, 9999998 do
  n = (n + n % 2 * (n * 5 + 2)) // 2
  if n == 1 then n = n + i end
end
print(n)

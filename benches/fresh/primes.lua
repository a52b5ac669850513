-- Counts the primes below the number on standard input, by trial division.
local limit = io.read("n")
local count = 1
for n = 3, limit - 1, 2 do
  local d = 3
  while d * d <= n and n % d ~= 0 do d = d + 2 end
  if d * d > n then count = count + 1 end
end
print(count .. " primes")

local function max(a, b) if a > b then return a end return b end
local room, best = 10000, {}
for w = 0, room do best[w] = 0 end
for item = 1, 400 do
  local weight, worth = item * 37 % 101 + 1, item * 91 % 257
  for w = room, weight, -1 do best[w] = max(best[w], best[w - weight] + worth) end
end
local limit, crossed, primes = 2000000, {}, 0
for i = 1, limit do crossed[i] = false end
for i = 2, limit - 1 do
  if not crossed[i] then
    primes = primes + 1
    for j = i * i, limit - 1, i do crossed[j] = true end
  end
end
local steps = 0
for start = 1, 49999 do
  local n = start
  while n ~= 1 do
    if n % 2 == 0 then n = n // 2 else n = 3 * n + 1 end
    steps = steps + 1
  end
end
print(best[room] .. " " .. primes .. " " .. steps)

local function counter(step)
  local count = 0
  return function() count = count + step; return count end
end
local function fold(f, start, items)
  local total = start
  for i = 1, #items do total = f(total, items[i]) end
  return total
end
local digits, sum = {3, 1, 4, 1, 5, 9, 2, 6}, 0
for k = 0, 599999 do
  local tick = counter(k % 7)
  local function mix(total, item) return total + item * tick() end
  sum = fold(mix, sum, digits) % 1000003
end
print(sum)

local size, grid, seed = 64, {}, 1
for y = 1, size do
  grid[y] = {}
  for x = 1, size do seed = seed * 48271 % 2147483647; grid[y][x] = seed % 3 == 0 and 1 or 0 end
end
local function neighbours(y, x)
  local count = 0
  for dy = -1, 1 do
    for dx = -1, 1 do
      if dy ~= 0 or dx ~= 0 then count = count + grid[(y + dy + size) % size + 1][(x + dx + size) % size + 1] end
    end
  end
  return count
end
for _ = 1, 150 do
  local next = {}
  for y = 1, size do
    local row = {}
    for x = 1, size do
      local n = neighbours(y - 1, x - 1)
      row[x] = (n == 3 or n == 2 and grid[y][x] == 1) and 1 or 0
    end
    next[y] = row
  end
  grid = next
end
local alive = 0
for y = 1, size do for x = 1, size do alive = alive + grid[y][x] end end
print(alive)

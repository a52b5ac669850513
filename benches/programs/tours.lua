local side = 5
local leaps = {{1, 2}, {2, 1}, {2, -1}, {1, -2}, {-1, -2}, {-2, -1}, {-2, 1}, {-1, 2}}
local board = {}
for y = 0, side - 1 do board[y] = {}; for x = 0, side - 1 do board[y][x] = false end end
local function inside(x, y, limit) return x >= 0 and x < limit and y >= 0 and y < limit end
local function tours(x, y, left)
  if left == 0 then return 1 end
  board[y][x] = true
  local found = 0
  for _, leap in ipairs(leaps) do
    local nx, ny = x + leap[1], y + leap[2]
    if inside(nx, ny, side) and not board[ny][nx] then found = found + tours(nx, ny, left - 1) end
  end
  board[y][x] = false
  return found
end
print(tours(0, 0, side * side - 1))

local width = 700
local ways = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}}
local function flood(start)
  local queue = {items = {}, last = 0, next = 0}
  function queue:add(item) self.last = self.last + 1; self.items[self.last] = item end
  function queue:take() self.next = self.next + 1; return self.items[self.next] end
  function queue:waiting() return self.last - self.next end
  local steps = {}
  for i = 0, width * width - 1 do steps[i] = -1 end
  steps[start] = 0
  queue:add(start)
  local farthest = 0
  while queue:waiting() > 0 do
    local here = queue:take()
    farthest = steps[here]
    for _, way in ipairs(ways) do
      local x, y = here % width + way[1], math.floor(here / width) + way[2]
      local there = y * width + x
      if inside(x, y, width) and steps[there] < 0 and (x * x + 3 * y) % 7 > 0 then
        steps[there] = farthest + 1
        queue:add(there)
      end
    end
  end
  return farthest
end
print(string.format("%d %d", flood(1), flood(245350)))

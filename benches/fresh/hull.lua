-- Wraps clouds of random points in their convex hulls (Jarvis march) and measures the hulls.
local clouds = 4000
local cloud_size = 400

local seed = 20240607
local function random(n)
  seed = seed * 16807 % 2147483647
  return seed % n
end

local function point(x, y) return { x = x, y = y } end
local function minus(a, b) return point(a.x - b.x, a.y - b.y) end
local function cross(a, b) return a.x * b.y - a.y * b.x end
local function dot(a, b) return a.x * b.x + a.y * b.y end
local function same(a, b) return a.x == b.x and a.y == b.y end

local function random_cloud(n)
  local points = {}
  while #points < n do
    local p = point(random(2001) - 1000, random(2001) - 1000)
    if dot(p, p) <= 1000000 then points[#points + 1] = p end
  end
  return points
end

local function leftmost(points)
  local best = points[1]
  for i = 1, #points do
    local p = points[i]
    if p.x < best.x or (p.x == best.x and p.y < best.y) then best = p end
  end
  return best
end

local function convex_hull(points)
  local start = leftmost(points)
  local current, hull = start, {}
  repeat
    hull[#hull + 1] = current
    local next, edge = current, point(0, 0)
    for i = 1, #points do
      local p = points[i]
      local ray = minus(p, current)
      local turn = cross(edge, ray)
      if turn < 0 or (turn == 0 and dot(ray, ray) > dot(edge, edge)) then
        next, edge = p, ray
      end
    end
    current = next
  until same(current, start)
  return hull
end

local function double_area(polygon)
  local sum, n = 0, #polygon
  for i = 1, n do sum = sum + cross(polygon[i], polygon[i % n + 1]) end
  return sum
end

local corners, area = 0, 0
for _ = 1, clouds do
  local hull = convex_hull(random_cloud(cloud_size))
  corners = corners + #hull
  area = area + double_area(hull)
end
print("corners: " .. corners)
print(string.format("mean area: %f", 0.5 * area / clouds))

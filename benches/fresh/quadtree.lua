-- Puts shops on a map into a quadtree, then totals the sales inside many rectangles.
local queries = 55000
local shop_count = 20000
local map_size = 65536
local capacity = 8

local seed = 20240607
local function random(n)
  seed = seed * 16807 % 2147483647
  return seed % n
end

local function make_quad(x, y, size)
  return { x = x, y = y, size = size, shops = {}, children = {} }
end

local function child_for(quad, shop)
  local half = math.floor(quad.size / 2)
  local east = shop.x >= quad.x + half and 1 or 0
  local south = shop.y >= quad.y + half and 1 or 0
  return quad.children[1 + east + 2 * south]
end

local insert
local function split(quad)
  local half = math.floor(quad.size / 2)
  for row = 0, 1 do
    for col = 0, 1 do
      table.insert(quad.children, make_quad(quad.x + col * half, quad.y + row * half, half))
    end
  end
  for _, shop in ipairs(quad.shops) do insert(child_for(quad, shop), shop) end
  quad.shops = {}
end

function insert(quad, shop)
  if #quad.children > 0 then return insert(child_for(quad, shop), shop) end
  local shops = quad.shops
  shops[#shops + 1] = shop
  if #shops > capacity and quad.size > 1 then split(quad) end
end

local function contains(area, shop)
  return shop.x >= area.left and shop.x < area.right and shop.y >= area.top and shop.y < area.bottom
end

local function search(quad, area, found)
  if quad.x >= area.right or quad.x + quad.size <= area.left then return end
  if quad.y >= area.bottom or quad.y + quad.size <= area.top then return end
  local shops, children = quad.shops, quad.children
  for i = 1, #shops do
    local shop = shops[i]
    if contains(area, shop) then
      found.count = found.count + 1
      found.sales = found.sales + shop.sales
    end
  end
  for i = 1, #children do search(children[i], area, found) end
end

local root = make_quad(0, 0, map_size)
for _ = 1, shop_count do
  insert(root, { x = random(map_size), y = random(map_size), sales = random(1000) })
end

local total, best = 0, 0
for _ = 1, queries do
  local left = random(map_size)
  local top = random(map_size)
  local area = { left = left, top = top, right = left + random(6000), bottom = top + random(6000) }
  local found = { count = 0, sales = 0 }
  search(root, area, found)
  total = total + found.count
  if found.sales > best then best = found.sales end
end
print("shops found: " .. total)
print("best area: " .. best)

local function grow(depth)
  if depth > 0 then return {grow(depth - 1), grow(depth - 1)} end
  return {}
end
local function count(node)
  if #node > 0 then return 1 + count(node[1]) + count(node[2]) end
  return 1
end
local total = 0
for _ = 1, 60 do total = total + count(grow(14)) end
print(total)

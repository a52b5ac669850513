local towns, seed = 300, 7
local function random(bound) seed = seed * 48271 % 2147483647; return seed % bound end
local min = math.min
local distance = {}
for from = 1, towns do
  local row = {}
  for to = 1, towns do row[to] = 1 + random(1000) end
  distance[from] = row
end
for via = 1, towns do
  for from = 1, towns do
    for to = 1, towns do
      local detour = distance[from][via] + distance[via][to]
      if detour < distance[from][to] then distance[from][to] = detour end
    end
  end
end
local function edits(a, b)
  local table = {}
  for i = 0, #a do
    table[i] = {}
    for j = 0, #b do
      if i == 0 or j == 0 then table[i][j] = i + j
      else
        table[i][j] = min(table[i - 1][j - 1] + (a[i] ~= b[j] and 1 or 0), 1 + min(table[i - 1][j], table[i][j - 1]))
      end
    end
  end
  return table[#a][#b]
end
local total = 0
for k = 1, 60 do total = total + edits(distance[k], distance[k + 1]) end
print(string.format("%d %d", distance[4][201], total))

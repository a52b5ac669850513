-- Simulates a two-level set-associative CPU cache with LRU replacement and write-back.
local accesses = 3000000
local floor = math.floor

local seed = 20240607
local function random(n)
  seed = seed * 16807 % 2147483647
  return seed % n
end

local function make_cache(name, set_count, ways)
  local sets = {}
  for s = 1, set_count do
    local set = {}
    for w = 1, ways do set[w] = { block = -1, used = 0, dirty = false } end
    sets[s] = set
  end
  return { name = name, sets = sets, clock = 0, hits = 0, misses = 0, writebacks = 0 }
end

local function access(cache, address, write)
  local clock = cache.clock + 1
  cache.clock = clock
  local block = floor(address / 64)
  local set = cache.sets[block % #cache.sets + 1]
  local victim, oldest = set[1], clock
  for way = 1, #set do
    local line = set[way]
    if line.block == block then
      line.used = clock
      if write then line.dirty = true end
      cache.hits = cache.hits + 1
      return true
    end
    if line.used < oldest then oldest, victim = line.used, line end
  end
  cache.misses = cache.misses + 1
  if victim.dirty then cache.writebacks = cache.writebacks + 1 end
  victim.block, victim.used, victim.dirty = block, clock, write
  return false
end

local function report(cache)
  print(cache.name .. ": " .. cache.hits .. " hits, " .. cache.misses .. " misses, " .. cache.writebacks .. " writebacks")
end

local l1 = make_cache("L1", 64, 4)
local l2 = make_cache("L2", 512, 8)
local stream, cycles = 0, 0

local function next_address()
  local kind = random(10)
  if kind < 5 then return random(8192) end
  if kind < 8 then
    stream = (stream + 8) % 4000000
    return 1000000 + stream
  end
  return random(500000)
end

for _ = 1, accesses do
  local address = next_address()
  local write = random(4) == 0
  cycles = cycles + (access(l1, address, write) and 4 or access(l2, address, write) and 12 or 200)
end
report(l1)
report(l2)
print("cycles: " .. cycles)

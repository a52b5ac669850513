-- Builds a Huffman code for each of many messages, encodes the message and decodes it again.
local messages = 250
local message_length = 10000
local alphabet = 40

local seed = 20240607
local function random(n)
  seed = seed * 16807 % 2147483647
  return seed % n
end

local function take_lightest(forest)
  local best, live = 1, #forest
  for i = 2, live do
    if forest[i].weight < forest[best].weight then best = i end
  end
  local tree = forest[best]
  forest[best] = forest[live]
  forest[live] = nil
  return tree
end

local function build_tree(message)
  local counts = {}
  for s = 1, alphabet do counts[s] = 0 end
  for i = 1, #message do
    local s = message[i]
    counts[s] = counts[s] + 1
  end
  local forest = {}
  for s = 1, alphabet do forest[s] = { symbol = s, weight = counts[s] } end
  while #forest > 1 do
    local a = take_lightest(forest)
    local b = take_lightest(forest)
    forest[#forest + 1] = { weight = a.weight + b.weight, left = a, right = b }
  end
  return forest[1]
end

local function extended(prefix, bit)
  local code = {}
  for i = 1, #prefix do code[i] = prefix[i] end
  code[#code + 1] = bit
  return code
end

local function assign_codes(node, prefix, codes)
  if node.symbol then
    codes[node.symbol] = prefix
  else
    assign_codes(node.left, extended(prefix, 0), codes)
    assign_codes(node.right, extended(prefix, 1), codes)
  end
end

local function read_symbol(node, bits, pos)
  while not node.symbol do
    node = bits[pos] == 1 and node.right or node.left
    pos = pos + 1
  end
  return node.symbol, pos
end

local total_bits, matched = 0, 0
for _ = 1, messages do
  local message = {}
  for i = 1, message_length do message[i] = random(1 + random(alphabet)) + 1 end
  local tree = build_tree(message)
  local codes = {}
  assign_codes(tree, {}, codes)
  local bits, n = {}, 0
  for i = 1, #message do
    local code = codes[message[i]]
    for j = 1, #code do
      n = n + 1
      bits[n] = code[j]
    end
  end
  total_bits = total_bits + n
  local pos = 1
  for i = 1, #message do
    local s
    s, pos = read_symbol(tree, bits, pos)
    if s == message[i] then matched = matched + 1 end
  end
end
print("bits: " .. total_bits)
print("symbols recovered: " .. matched)

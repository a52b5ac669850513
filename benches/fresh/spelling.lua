-- Corrects misspelt words by finding the dictionary word at the least edit distance.
local typos = 600
local dictionary_size = 1000
local min = math.min

local seed = 20240607
local function random(n)
  seed = seed * 16807 % 2147483647
  return seed % n
end

local function random_word()
  local word = {}
  for i = 1, 4 + random(7) do word[i] = random(26) end
  return word
end

local function misspell(word)
  local typed = {}
  for _, letter in ipairs(word) do
    local slip = random(15)
    if slip == 0 then
      typed[#typed + 1] = random(26)
    elseif slip ~= 1 then
      typed[#typed + 1] = letter
    end
    if slip == 2 then typed[#typed + 1] = letter end
  end
  return typed
end

local function distance(a, b)
  local n = #b
  local previous, row = {}, {}
  for j = 0, n do previous[j + 1] = j end
  for i = 1, #a do
    local letter = a[i]
    row[1] = i
    for j = 1, n do
      row[j + 1] = min(previous[j] + (letter == b[j] and 0 or 1), previous[j + 1] + 1, row[j] + 1)
    end
    previous, row = row, previous
  end
  return previous[n + 1]
end

local function suggest(dictionary, typed)
  local index, edits = 0, 1000
  for i = 1, #dictionary do
    local d = distance(typed, dictionary[i])
    if d < edits then index, edits = i, d end
  end
  return index, edits
end

local dictionary = {}
for i = 1, dictionary_size do dictionary[i] = random_word() end

local right, edits = 0, 0
for _ = 1, typos do
  local meant = random(dictionary_size) + 1
  local index, d = suggest(dictionary, misspell(dictionary[meant]))
  if index == meant then right = right + 1 end
  edits = edits + d
end
print("corrected " .. right .. " of " .. typos .. " with " .. edits .. " edits")

-- Shuffles a deck again and again, deals five-card hands and counts each kind of poker hand.
local deals = 120000

local seed = 20240607
local function random(n)
  seed = seed * 16807 % 2147483647
  return seed % n
end

local kinds = { "high card", "pair", "two pair", "three of a kind", "straight",
  "flush", "full house", "four of a kind", "straight flush" }

local function shuffle(deck)
  for i = #deck, 2, -1 do
    local j = random(i) + 1
    deck[i], deck[j] = deck[j], deck[i]
  end
end

local function classify(hand)
  local ranks = { 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0 }
  local suits = { 0, 0, 0, 0 }
  local low, high = 13, 1
  for i = 1, #hand do
    local rank, suit = hand[i].rank, hand[i].suit
    ranks[rank] = ranks[rank] + 1
    suits[suit] = suits[suit] + 1
    if rank < low then low = rank end
    if rank > high then high = rank end
  end
  local pair_count, most = 0, 0
  for r = 1, 13 do
    local n = ranks[r]
    if n == 2 then pair_count = pair_count + 1 end
    if n > most then most = n end
  end
  local flush = false
  for s = 1, 4 do
    if suits[s] == 5 then flush = true end
  end
  local straight = most == 1 and high - low == 4
  if straight and flush then return 9 end
  if most == 4 then return 8 end
  if most == 3 and pair_count == 1 then return 7 end
  if flush then return 6 end
  if straight then return 5 end
  if most == 3 then return 4 end
  return pair_count + 1
end

local deck = {}
for s = 1, 4 do
  for r = 1, 13 do deck[#deck + 1] = { rank = r, suit = s } end
end

local tally = {}
for k = 1, #kinds do tally[k] = 0 end
for _ = 1, deals do
  shuffle(deck)
  for player = 0, 7 do
    local hand = {}
    for c = 1, 5 do hand[c] = deck[player * 5 + c] end
    local kind = classify(hand)
    tally[kind] = tally[kind] + 1
  end
end
for k = 1, #kinds do print(kinds[k] .. ": " .. tally[k]) end

-- Plays noughts and crosses: a random player against one that searches the whole game tree.
local games = 40

local seed = 20240607
local function random(n)
  seed = seed * 16807 % 2147483647
  return seed % n
end

local lines = { {1,2,3}, {4,5,6}, {7,8,9}, {1,4,7}, {2,5,8}, {3,6,9}, {1,5,9}, {3,5,7} }
local positions = 0

local function has_won(board, player)
  for i = 1, #lines do
    local line = lines[i]
    if board[line[1]] == player and board[line[2]] == player and board[line[3]] == player then
      return true
    end
  end
  return false
end

local function free_squares(board)
  local free = {}
  for i = 1, 9 do
    if board[i] == 0 then free[#free + 1] = i end
  end
  return free
end

local function negamax(board, player)
  positions = positions + 1
  local other = 3 - player
  if has_won(board, other) then return -1 end
  local moves = free_squares(board)
  if #moves == 0 then return 0 end
  local best = -1
  for i = 1, #moves do
    local move = moves[i]
    board[move] = player
    local score = -negamax(board, other)
    board[move] = 0
    if score > best then best = score end
  end
  return best
end

local function best_move(board, player)
  local best, choice = -2, 1
  for _, move in ipairs(free_squares(board)) do
    board[move] = player
    local score = -negamax(board, 3 - player)
    board[move] = 0
    if score > best then best, choice = score, move end
  end
  return choice
end

local function play()
  local board = { 0, 0, 0, 0, 0, 0, 0, 0, 0 }
  local player = 1
  for _ = 1, 9 do
    local moves = free_squares(board)
    local move = player == 1 and moves[random(#moves) + 1] or best_move(board, player)
    board[move] = player
    if has_won(board, player) then return player end
    player = 3 - player
  end
  return 0
end

local results = { [0] = 0, 0, 0 }
for _ = 1, games do
  local winner = play()
  results[winner] = results[winner] + 1
end
print("draws " .. results[0] .. ", random wins " .. results[1] .. ", search wins " .. results[2])
print("positions: " .. positions)

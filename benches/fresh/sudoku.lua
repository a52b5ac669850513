-- Solves a sudoku by backtracking, many times over, with its digits relabelled each time.
local rounds = 650

local seed = 20240607
local function random(n)
  seed = seed * 16807 % 2147483647
  return seed % n
end

local puzzle = {
  { 5, 3, 0, 0, 7, 0, 0, 0, 0 },
  { 6, 0, 0, 1, 9, 5, 0, 0, 0 },
  { 0, 9, 8, 0, 0, 0, 0, 6, 0 },
  { 8, 0, 0, 0, 6, 0, 0, 0, 3 },
  { 4, 0, 0, 8, 0, 3, 0, 0, 1 },
  { 7, 0, 0, 0, 2, 0, 0, 0, 6 },
  { 0, 6, 0, 0, 0, 0, 2, 8, 0 },
  { 0, 0, 0, 4, 1, 9, 0, 0, 5 },
  { 0, 0, 0, 0, 8, 0, 0, 7, 9 },
}
local guesses = 0

local function allowed(grid, row, col, digit)
  for i = 1, 9 do
    if grid[row][i] == digit or grid[i][col] == digit then return false end
  end
  local top, left = row - (row - 1) % 3, col - (col - 1) % 3
  for r = top, top + 2 do
    for c = left, left + 2 do
      if grid[r][c] == digit then return false end
    end
  end
  return true
end

local function solve(grid, row, col)
  if row == 10 then return true end
  if col == 10 then return solve(grid, row + 1, 1) end
  if grid[row][col] > 0 then return solve(grid, row, col + 1) end
  for digit = 1, 9 do
    if allowed(grid, row, col, digit) then
      guesses = guesses + 1
      grid[row][col] = digit
      if solve(grid, row, col + 1) then return true end
    end
  end
  grid[row][col] = 0
  return false
end

local function relabelled(original)
  local labels = { [0] = 0, 1, 2, 3, 4, 5, 6, 7, 8, 9 }
  for i = 9, 2, -1 do
    local j = 1 + random(i)
    labels[i], labels[j] = labels[j], labels[i]
  end
  local grid = {}
  for r = 1, 9 do
    grid[r] = {}
    for c = 1, 9 do grid[r][c] = labels[original[r][c]] end
  end
  return grid
end

local solved, grid = 0, nil
for _ = 1, rounds do
  grid = relabelled(puzzle)
  if solve(grid, 1, 1) then solved = solved + 1 end
end
print("solved " .. solved .. " with " .. guesses .. " guesses")
print("last top row: [" .. table.concat(grid[1], " ") .. "]")

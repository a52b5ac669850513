local size, columns = 10, {}
local function safe(row, column)
  for r = 1, row - 1 do
    local c = columns[r]
    if c == column or c - r == column - row or c + r == column + row then return false end
  end
  return true
end
local function place(row)
  if row > size then return 1 end
  local count = 0
  for column = 1, size do
    if safe(row, column) then
      columns[row] = column
      count = count + place(row + 1)
    end
  end
  return count
end
for _ = 1, 5 do print(place(1)) end

local function matrix(n, step)
  local rows = {}
  for i = 1, n do
    local row = {}
    for j = 1, n do row[j] = ((i - 1) * step + j - 1) % 17 end
    rows[i] = row
  end
  return rows
end
local function product(a, b, n)
  local c = {}
  for i = 1, n do
    c[i] = {}
    for j = 1, n do
      local sum = 0
      for k = 1, n do sum = sum + a[i][k] * b[k][j] end
      c[i][j] = sum
    end
  end
  return c
end
local total = 0
for _, row in ipairs(product(matrix(280, 3), matrix(280, 5), 280)) do
  for _, x in ipairs(row) do total = total + x end
end
print(total)

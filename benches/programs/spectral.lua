local size = 900
local function entry(i, j) return 1.0 / ((i + j) * (i + j + 1) / 2 + i + 1) end
local function transposed(i, j) return entry(j, i) end
local function multiply(element, vector)
  local product = {}
  for i = 0, size - 1 do
    local sum = 0.0
    for j = 0, size - 1 do sum = sum + element(i, j) * vector[j + 1] end
    product[i + 1] = sum
  end
  return product
end
local function dot(a, b)
  local sum = 0.0
  for i = 1, #a do sum = sum + a[i] * b[i] end
  return sum
end
local u, v = {}, {}
for i = 1, size do u[i] = 1.0 end
for _ = 1, 10 do
  v = multiply(transposed, multiply(entry, u))
  u = multiply(transposed, multiply(entry, v))
end
print(string.format("%f", math.sqrt(dot(u, v) / dot(v, v))))

-- Computes thousands of digits of pi by Machin's formula, in long fixed-point arithmetic.
local digits = 8800
local floor = math.floor
local base = 10000
local size = floor(digits / 4) + 4

local function divide(result, number, divisor)
  local rest = 0
  for i = 1, size do
    local value = rest * base + number[i]
    local quotient = floor(value / divisor)
    result[i] = quotient
    rest = value - quotient * divisor
  end
end

local function add(total, term, sign)
  local carry = 0
  for i = size, 1, -1 do
    local value = total[i] + sign * term[i] + carry
    carry = value < 0 and -1 or value >= base and 1 or 0
    total[i] = value - carry * base
  end
end

local function is_zero(number)
  for i = 1, size do
    if number[i] > 0 then return false end
  end
  return true
end

local function arctan(factor, x)
  local power, total, term = { factor }, {}, {}
  for i = 2, size do power[i] = 0 end
  divide(power, power, x)
  for i = 1, size do total[i] = power[i] end
  local sign, k = -1, 3
  while not is_zero(power) do
    divide(power, power, x * x)
    divide(term, power, k)
    add(total, term, sign)
    sign, k = -sign, k + 2
  end
  return total
end

local function show(number, from, count)
  for i = from, from + count - 1 do io.write(string.format("%04d", number[i])) end
  io.write("\n")
end

local pi = arctan(16, 5)
add(pi, arctan(4, 239), -1)
io.write(pi[1], ".")
show(pi, 2, 10)
io.write("...")
show(pi, floor(digits / 4) - 8, 10)

local n, seed, x = io.read("n"), 1, 1
local functions = {
  op0 = function() x = x * 3 end,
  op1 = function() x = x + 7 end,
  op2 = function() x = x // 2 end,
  op3 = function() x = x % 1000003 end,
}
for _ = 1, n do
  seed = seed * 48271 % 2147483647
  functions[string.char(111, 112, seed % 4 + 48)]()
end
print(x)

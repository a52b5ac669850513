local BASE, a, b = 1000000000000000000, { 0 }, { 1 }
for _ = 1, 99999 do
  local carry = 0
  for k = 1, #b do
    local sum = (a[k] or 0) + b[k] + carry
    if sum >= BASE then a[k], carry = sum - BASE, 1 else a[k], carry = sum, 0 end
  end
  if carry > 0 then a[#b + 1] = carry end
  a, b = b, a
end
io.write(a[#a])
for k = #a - 1, 1, -1 do io.write(string.format("%018d", a[k])) end
print()

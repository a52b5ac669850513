local data, wraps = io.read("a"), { z = "aa", Z = "AA", ["9"] = "10" }
for i = 1, #data do
  local c, byte = data:sub(i, i), data:byte(i)
  io.write(string.format("(%s)", (wraps[c] or string.char(byte + 1)) .. c .. c .. byte))
end

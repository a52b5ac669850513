local n = 1
for i = 1, 999999 do
  n = load(string.format("local i = ... return (%s * 7 + i) %% 1000003", n))(i)
  io.write(n, "\n")
end

local state = 1
for _ = 1, 1999999 do
  state = state * 6364136223846793005 + 1442695040888963407
  io.write(string.char((state >> 33) % 26 + 97))
end

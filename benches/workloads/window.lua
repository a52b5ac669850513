local data = io.read("a")
for i = 1, #data do
  local s = data:sub(i, i + 11)
  s = (s .. s:reverse()):sub(4)
  io.write(s:sub(1, #s // 2) .. ("."):rep(2))
end

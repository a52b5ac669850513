local data, hash, byte, char, write = io.read("a"), 0, string.byte, string.char, io.write
for i = 1, #data do
  hash = (hash * 31 + byte(data, i)) % 1000000007
  write(char(hash % 26 + 97))
end

local data, first, second = io.read("a")
function first(byte) io.write(string.char(byte + 1)) return second end
function second(byte) io.write(string.char(byte + 2)) return first end
local state = first
for i = 1, #data do state = state(data:byte(i)) end

local wraps = { [122] = "a", [57] = "0" }
local function successor(s)
  local tail = ""
  for at = #s, 1, -1 do
    local byte = s:byte(at)
    if byte == 45 then
      tail = "-" .. tail
    elseif wraps[byte] then
      tail = wraps[byte] .. tail
    else
      return s:sub(1, at - 1) .. string.char(byte + 1) .. tail
    end
  end
end
local label = "item-aa00"
for i = 1, 1999999 do
  label = successor(label)
  io.write(string.format("<%s|%s>", label:reverse():sub(1, 4), i) .. label:sub(6) .. "\n")
end

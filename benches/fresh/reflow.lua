-- Refills text: joins its lines, and breaks at the first blank once a line has 60 characters.
local text = io.read("a"):gsub("\n", " ")
local find, sub, write = string.find, string.sub, io.write
local start = 1
while true do
  local blank = find(text, " ", start + 60, true)
  if not blank then break end
  write(sub(text, start, blank - 1), "\n")
  start = blank + 1
end
write(sub(text, start))

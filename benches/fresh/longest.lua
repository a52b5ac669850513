-- Prints the first of the longest runs of letters in the text on standard input.
local best = ""
for word in io.read("a"):gmatch("[A-Za-z]+") do
  if #word > #best then best = word end
end
print(best)

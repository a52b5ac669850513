local words = {"alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta"}
local function position(word)
  for i = 1, #words do if words[i] == word then return i - 1 end end
  error("unknown", 0)
end
local text = {"eta", "beta", "theta", "gamma", "alpha", "zeta", "delta", "beta", "epsilon", "eta", "omega"}
local total = 0
for k = 0, 1499999 do
  local word = text[k % 11 + 1]
  local ok, result = pcall(position, word)
  if ok then total = total + result + #word + #tostring(k) else io.write(result, " ", word, " ", total, "\n") end
end

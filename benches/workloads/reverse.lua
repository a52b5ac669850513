local lines = {}
for line in io.lines() do
  if line == "" then break end
  lines[#lines + 1] = line
end
for i = #lines, 1, -1 do io.write(lines[i], "\n") end

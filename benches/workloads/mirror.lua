for _ = 1, 599999 do
  local line = io.read("l")
  io.write(line:reverse() .. " | " .. line .. "\n")
end

local function move(p) p.x = p.x + p.dx; p.y = p.y + p.dy end
local function particle(seed)
  return {x = 1.0 * (seed % 97), y = 1.0 * (seed % 89), dx = 0.25 * (seed % 7) - 0.75, dy = 0.25 * (seed % 5) - 0.5, move = move}
end
local bounces = 0
for round = 0, 199 do
  local swarm = {}
  for k = 0, 999 do swarm[#swarm + 1] = particle(k + round) end
  for _ = 1, 15 do
    for i = 1, #swarm do
      local p = swarm[i]
      p:move()
      if p.x < 0.0 or p.x > 100.0 then p.dx = -p.dx; bounces = bounces + 1 end
      if p.y < 0.0 or p.y > 100.0 then p.dy = -p.dy; bounces = bounces + 1 end
    end
  end
end
print(bounces)

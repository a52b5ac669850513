local function add(a, b) return {a[1] + b[1], a[2] + b[2], a[3] + b[3]} end
local function scale(a, k) return {a[1] * k, a[2] * k, a[3] * k} end
local function dot(a, b) return a[1] * b[1] + a[2] * b[2] + a[3] * b[3] end
local place, speed = {1.0, 0.0, 0.0}, {0.0, 1.0, 0.1}
for _ = 1, 1000000 do
  speed = add(speed, scale(place, -0.001 / dot(place, place)))
  place = add(place, scale(speed, 0.001))
end
print(string.format("%f", place[1]))

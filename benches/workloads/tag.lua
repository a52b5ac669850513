local rules, queue, first, last = { a = { "b", "c" }, b = { "a" }, c = { "a", "a", "a" } }, {}, 1, 703
for k = 1, last do queue[k] = "a" end
while last > first do
  local rule = rules[queue[first]]
  for k = 1, #rule do queue[last + k] = rule[k] end
  queue[first], queue[first + 1] = nil, nil
  first, last = first + 2, last + #rule
  io.write((last - first + 1) % 10)
end

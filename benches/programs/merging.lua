local floor = math.floor
local function slice(items, from, to)
  local part = {}
  for i = from, to do part[i - from + 1] = items[i] end
  return part
end
local function merge_sort(items, before)
  local n = #items
  if n < 2 then return {items[1]} end
  local half = floor(n / 2)
  local left, right = merge_sort(slice(items, 1, half), before), merge_sort(slice(items, half + 1, n), before)
  local merged, i, j = {}, 1, 1
  for k = 1, n do
    if j > n - half or i <= half and before(left[i], right[j]) then merged[k] = left[i]; i = i + 1
    else merged[k] = right[j]; j = j + 1 end
  end
  return merged
end
local function sift(heap, parent, last)
  while 2 * parent <= last do
    local child = 2 * parent
    if child < last and heap[child] < heap[child + 1] then child = child + 1 end
    if heap[parent] >= heap[child] then return end
    heap[parent], heap[child] = heap[child], heap[parent]
    parent = child
  end
end
local function heapsort(items)
  local n = #items
  for i = floor(n / 2), 1, -1 do sift(items, i, n) end
  for last = n, 2, -1 do items[1], items[last] = items[last], items[1]; sift(items, 1, last - 1) end
end
local numbers, seed = {}, 1
for k = 1, 300000 do seed = seed * 48271 % 2147483647; numbers[k] = seed end
local sorted = merge_sort(numbers, function(a, b) return a >= b end)
heapsort(numbers)
print(string.format("%d %d", sorted[1001], numbers[1001]))

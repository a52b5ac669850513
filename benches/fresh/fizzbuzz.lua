-- Plays FizzBuzz up to the number on standard input.
local limit = io.read("n")
local write = io.write
for i = 1, limit do
  local word = (i % 3 == 0 and "Fizz" or "") .. (i % 5 == 0 and "Buzz" or "")
  write(word == "" and i or word, "\n")
end

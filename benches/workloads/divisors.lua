local primes = {}
local function is_prime(n)
  for i = 1, #primes do
    local p = primes[i]
    if p * p > n then return true end
    if n % p == 0 then return false end
  end
  return true
end
local function gcd(a, b) if b == 0 then return a end return gcd(b, a % b) end
local coprime = 0
for n = 2, 699999 do
  if is_prime(n) then primes[#primes + 1] = n end
  if gcd(n, 360360) == 1 then coprime = coprime + 1 end
end
print(#primes .. " " .. coprime)

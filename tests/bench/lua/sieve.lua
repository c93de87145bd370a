local function count_primes(limit)
    local flags, count = {}, 0
    for i = 1, limit do flags[i] = true end
    for i = 2, limit do
        if flags[i] then
            count = count + 1
            for j = i * i, limit, i do flags[j] = false end
        end
    end
    return count
end
local total = 0
for _ = 1, 10 do total = total + count_primes(300000) end
print(total)

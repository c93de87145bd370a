local size, inside = 250, 0
for row = 0, size - 1 do
    for col = 0, size - 1 do
        local cr, ci = 2.0 * col / size - 1.5, 2.0 * row / size - 1.0
        local x, y, k = 0.0, 0.0, 0
        while k < 100 and x * x + y * y <= 4.0 do
            x, y, k = x * x - y * y + cr, 2.0 * x * y + ci, k + 1
        end
        if k == 100 then inside = inside + 1 end
    end
end
print(inside)

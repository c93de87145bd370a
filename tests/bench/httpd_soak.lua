-- For wrk, on one thread: sends so many requests, checks each response, and ends with the verdict.

local runaways = {"/close", "/loop", "/wait", "/query", "/grow", "/recurse", "/exit"}
local total, period, delay_ms
local allowed, sent, answered, good, stopped = 0, 0, 0, 0, 0
local versions, version_count = {}, 0

local page = ""
for step = 0, 4999, 250 do
    page = page .. ("item-%d<td class=limit>%d</td><td class=order>name</td>"):format(step + 7, step)
end

function init(args)
    total, period, delay_ms = tonumber(args[1]), tonumber(args[2]), tonumber(args[3])
end

-- Asked before each request, but for one that wrk sends in place of a lost one.
function delay()
    allowed = allowed + 1
    return allowed <= total and delay_ms or 1e9
end

function request()
    if allowed == 0 then return wrk.format("GET", "/") end -- wrk's trial, which it does not send
    sent = sent + 1
    local path = sent % period == 0 and runaways[sent / period % #runaways + 1] or "/"
    return wrk.format("GET", path .. "?" .. sent)
end

function response(status, headers, body)
    answered = answered + 1
    if status == 200 and body == page then
        good = good + 1
        if not versions[headers.version] then version_count = version_count + 1 end
        versions[headers.version] = true
    elseif status == 500 or status == 503 then
        stopped = stopped + 1
    end
    if answered < total then return end
    local due = sent - math.floor(sent / period)
    print(("%d requests sent: %d runaways, %d answers of 5xx, %d good pages from %d versions, %d lost")
        :format(sent, sent - due, stopped, good, version_count, due - good))
    os.exit(sent == total and good == due and stopped == sent - due and 0 or 1)
end

-- Reached only if time runs out first.
function done(summary)
    print(("only %d requests were answered"):format(summary.requests))
    os.exit(1)
end

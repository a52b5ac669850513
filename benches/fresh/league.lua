-- Simulates many seasons of a football league and reports how often each club wins the title.
local seasons = 30000

local seed = 20240607
local function random(n)
  seed = seed * 16807 % 2147483647
  return seed % n
end

local Team = {}
Team.__index = Team

function Team.new(name, strength)
  return setmetatable({ name = name, strength = strength, titles = 0, points = 0, scored = 0, conceded = 0 }, Team)
end

function Team:new_season() self.points, self.scored, self.conceded = 0, 0, 0 end

function Team:record(ours, theirs)
  self.scored = self.scored + ours
  self.conceded = self.conceded + theirs
  if ours > theirs then
    self.points = self.points + 3
  elseif ours == theirs then
    self.points = self.points + 1
  end
end

function Team:difference() return self.scored - self.conceded end

local function goals(attack, defence)
  local count = 0
  for _ = 1, 4 do
    if random(attack + 2 * defence) < attack then count = count + 1 end
  end
  return count
end

local function play(home, away)
  local h = goals(home.strength + 10, away.strength)
  local a = goals(away.strength, home.strength)
  home:record(h, a)
  away:record(a, h)
end

local function ahead(a, b)
  if a.points ~= b.points then return a.points > b.points end
  if a:difference() ~= b:difference() then return a:difference() > b:difference() end
  return a.scored > b.scored
end

local function play_season(teams)
  for _, team in ipairs(teams) do team:new_season() end
  for _, home in ipairs(teams) do
    for _, away in ipairs(teams) do
      if home ~= away then play(home, away) end
    end
  end
  local top = teams[1]
  for i = 2, #teams do
    if ahead(teams[i], top) then top = teams[i] end
  end
  top.titles = top.titles + 1
end

local teams = {}
for i, entry in ipairs({ { "Ashford", 82 }, { "Brookside", 75 }, { "Carlton", 71 }, { "Dunmore", 66 },
  { "Eastleigh", 64 }, { "Fairview", 60 }, { "Glenwood", 55 }, { "Harbour", 52 },
  { "Ironbridge", 47 }, { "Juniper", 41 } }) do
  teams[i] = Team.new(entry[1], entry[2])
end

for _ = 1, seasons do play_season(teams) end
for _, team in ipairs(teams) do print(team.name .. ": " .. team.titles) end

-- Uses the server as a person would, and prints what Neovim shows. Lines count from 1, and columns are bytes from 0.

local function await(what, is_done)
  assert(vim.wait(30000, is_done, 10), "gave up waiting for " .. what)
end

local function floating_window()
  for _, window in ipairs(vim.api.nvim_list_wins()) do
    if vim.api.nvim_win_get_config(window).relative ~= "" then return window end
  end
end

local function is_attached()
  return next(vim.lsp.get_clients and vim.lsp.get_clients({ bufnr = 0 }) or vim.lsp.buf_get_clients(0)) ~= nil
end

local function hover()
  vim.cmd("normal K")
  await("a hover", function() return floating_window() ~= nil end)
  local lines = vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(floating_window()), 0, -1, true)
  vim.api.nvim_win_close(floating_window(), true)
  return vim.tbl_filter(function(line) return line ~= "" and not line:find("^```") end, lines)[1]:match("[^:]*")
end

local function try(name, lines, cursor, mistake)
  vim.fn.writefile(lines, name)
  vim.cmd("edit! " .. name)
  await("the server", is_attached)
  vim.api.nvim_win_set_cursor(0, cursor)
  local words = hover()

  vim.cmd("normal gd")
  await("a definition", function() return not vim.deep_equal(vim.api.nvim_win_get_cursor(0), cursor) end)
  local definition = vim.api.nvim_win_get_cursor(0)

  assert(#vim.diagnostic.get(0) == 0, vim.inspect(vim.diagnostic.get(0)))
  vim.api.nvim_buf_set_lines(0, mistake[1] - 1, mistake[1], false, { mistake[2] })
  await("a diagnostic", function() return #vim.diagnostic.get(0) > 0 end)
  local first = vim.diagnostic.get(0)[1]
  io.stdout:write(("%s: %s | definition at %d:%d | %s at %d:%d\n"):format(
    name, words, definition[1], definition[2], ({ "error", "warning" })[first.severity], first.lnum + 1, first.col))
end

try("a.pris", { "}} ))", "}]} }]][", "}]]" }, { 3, 0 }, { 4, "}]]]]" })
try("a.fispel", { "input", "output", "gosub 2" }, { 3, 0 }, { 4, "outptu" })
try("a.ska", { "(😀) '😀'{o}", "\"😀\"q" }, { 2, 6 }, { 3, "[" })
try("a.33", { "O 'é's", "\"é\"l" }, { 2, 4 }, { 3, "\"open" })
try("a.prem", { "2", "Qn", "I", "data" }, { 2, 0 }, { 3, "\"open" })
try("a.nibi", { "(put \"😀\") (fn größe [n] n)", "(put \"😀\" (größe 1))" }, { 2, 13 }, { 3, "(put" })

vim.api.nvim_buf_set_lines(0, 0, -1, false, { "(fn größe [n] n)" })
vim.api.nvim_win_set_cursor(0, { 1, 4 })
vim.lsp.buf.rename("size")
await("a rename", function() return vim.api.nvim_get_current_line():find("size") ~= nil end)
local servers = vim.tbl_count((vim.lsp.get_clients or vim.lsp.get_active_clients)())
io.stdout:write(("servers: %d | comment: %s | renamed: %s\n"):format(servers, vim.bo.commentstring, vim.api.nvim_get_current_line()))
vim.cmd("qall!")

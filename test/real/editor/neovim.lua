-- Edits the open file as a user would, and writes what it saw to seen.json.
local seen = {}

local function await(what, condition)
  assert(vim.wait(30000, condition, 10), 'timed out waiting for ' .. what)
end

local function marks()
  return vim.tbl_map(function(found)
    local line = vim.fn.getline(found.lnum + 1)
    return { found.code, line:sub(found.col + 1, found.end_col) }
  end, vim.diagnostic.get(0))
end

local function await_marks(count)
  await(count .. ' diagnostics', function() return #marks() == count end)
  return marks()
end

local function go_to(text)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search('\\V' .. text, 'ce') > 0, text)
end

local function choose_action(prefix)
  local tick = vim.b.changedtick
  vim.ui.select = function(items, options, on_choice)
    for _, item in ipairs(items) do
      if vim.startswith(options.format_item(item), prefix) then return on_choice(item) end
    end
  end
  vim.lsp.buf.code_action()
  await(prefix, function() return vim.b.changedtick > tick end)
end

local function session()
  seen.opened = await_marks(4)

  go_to('file_mode')
  choose_action('Change')
  seen.fixed = await_marks(3)

  go_to('sec=nt')
  choose_action('Suppress')
  await_marks(2)

  go_to('dir_mode')
  choose_action('Make all repairs')
  await_marks(0)

  go_to('nofail')
  vim.lsp.buf.hover()
  await('a hover', function() return #vim.api.nvim_list_wins() > 1 end)
  seen.hover = vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(vim.api.nvim_list_wins()[2]), 0, -1, false)
  seen.lines = vim.fn.getline(1, '$')

  vim.cmd('normal! Go//nas/😀2 /mnt/d cifs guest,noauto,vers=9')
  seen.typed = await_marks(1)
  local answers = vim.lsp.buf_request_sync(0, 'textDocument/completion', vim.lsp.util.make_position_params(0, 'utf-16'), 30000)
  seen.completions = vim.tbl_map(function(item) return item.label end, select(2, next(answers)).result)
end

local ok, problem = pcall(session)
seen.problem = not ok and problem or nil
vim.fn.writefile({ vim.json.encode(seen) }, 'seen.json')
vim.cmd('qall!')

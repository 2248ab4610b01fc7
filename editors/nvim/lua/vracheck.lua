-- Attaches "vracheck lsp" to Go and vspec buffers, in Neovim 0.7 or later.
local M = {}

-- setup takes what vim.lsp.start does, such as cmd and on_attach.
function M.setup(options)
  -- One server does for every module: it finds each file's own.
  local config = vim.tbl_extend("force", { name = "vracheck", cmd = { "vracheck", "lsp" }, root_dir = vim.fn.getcwd() }, options or {})
  if type(config.cmd) == "table" and vim.fn.executable(config.cmd[1]) == 0 then
    vim.notify("vracheck: cannot find " .. config.cmd[1] .. "; install it, or give its path in cmd", vim.log.levels.WARN)
    return
  end

  local client
  local function attach(buffer)
    local filetype = vim.bo[buffer].filetype
    if vim.bo[buffer].buftype ~= "" or (filetype ~= "go" and filetype ~= "vspec") then
      return
    end
    if vim.lsp.start then
      vim.api.nvim_buf_call(buffer, function() vim.lsp.start(config) end)
    else
      if not (client and vim.lsp.get_client_by_id(client)) then
        client = vim.lsp.start_client(config)
      end
      vim.lsp.buf_attach_client(buffer, client)
    end
    if filetype == "vspec" then
      vim.bo[buffer].omnifunc = "v:lua.vim.lsp.omnifunc"
      vim.bo[buffer].tagfunc = "v:lua.vim.lsp.tagfunc"
    end
  end

  vim.api.nvim_create_autocmd("FileType", {
    group = vim.api.nvim_create_augroup("vracheck", {}),
    pattern = { "go", "vspec" },
    callback = function(event) attach(event.buf) end,
  })
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    if vim.api.nvim_buf_is_loaded(buffer) then
      attach(buffer)
    end
  end
end

return M

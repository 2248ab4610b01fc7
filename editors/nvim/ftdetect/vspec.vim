autocmd BufRead,BufNewFile *.vspec setfiletype vspec

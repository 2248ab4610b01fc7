" Highlighting of vracheck's spec files.
" A list of words that follows a "words:" line is written by: go test ./editors -update
if exists('b:current_syntax')
  finish
endif

" Of two matches that begin at one place, the later wins.
syntax match vspecOperator /[|&!*+?=]/
syntax match vspecSelector /\v\.[[:keyword:]*]+/hs=s+1
syntax match vspecWildcard /\v\.\.\.|<_>/
syntax match vspecNumber /\v<\d\w*/
" words: operand
syntax match vspecConstant /\v<(nil|true|false)>/
syntax region vspecString start=/"/ skip=/\\./ end=/"\|$/ contains=vspecPlaceholder
syntax region vspecString start=/`/ end=/`/
syntax match vspecString /\v'%(\\.|[^'\\])*'/
syntax match vspecPlaceholder /{object}\|\\./ contained
syntax match vspecComment "//.*" contains=@Spell
syntax region vspecComment start="/\*" end="\*/" contains=@Spell
syntax cluster vspecShared contains=vspecOperator,vspecSelector,vspecWildcard,vspecNumber,vspecConstant,vspecString,vspecComment

" words: file
syntax match vspecDeclaration /\v<(version|import|property|model)>\.@!/
syntax match vspecDeclaration /\v<property>\.@!/ nextgroup=vspecName skipwhite
syntax match vspecName "\v[[:keyword:]/-]+" contained

" words: pattern
syntax match vspecKeyword /\v<(go|panic|send|close|recv|select|read|write|use|fail|reaches|constructor|routes|like|except)>\.@!/
" words: option
syntax match vspecOption /\v<(init-first|inherit-history|inherit-scopes|closed-world|ignore-crashes|ends-with-process|paid-by-anyone|lenient|off-by-default)>[.-]@!/
" words: clause
syntax match vspecStatement /\v<(before|after|in|outside|recursion|cycle|until|trying|sharing|else)>\.@!/
" words: statement
syntax match vspecStatement /\v%(^\s*|[{;]\s*)@<=(event|scope|rule|from|excuse|handoff|track|require|never|match|option)>\.@!/
" words: definition
syntax match vspecDeclaration /\v%(^\s*|[{;]\s*)@<=(event|scope|rule)>\.@!/ nextgroup=vspecName skipwhite

syntax region vspecModel matchgroup=vspecDeclaration start=/\v^\s*model%(\s+\w)@=/ matchgroup=NONE end=/}/ contains=@vspecShared,vspecVerb,vspecModelWord
" words: model
syntax match vspecModelWord /\v<(self|with|in|on|success|failure|if|to|through|for|or|always|first|afterwards|nearest|unless|result|verb|chain|request|slashed|verbatim|cleaned|words)>/ contained
" words: verb
syntax match vspecVerb /\v%(^\s*|[{;:]\s*)@<=(call|maybe|once|repeat|go|format|take|return|hold|wrap|nonnil|keep|imply|block|exit|goexit|panic|store|view|acquire|release|endless|cancelled|readonly|writeonly|stream|write|router|group|on|paths|path|prefix|methods|use|guard|route|mount|unmatched|adopt|pass|serve|strip|give|next|abort|put|derive|get|each)>\.@!/ contained

syntax sync fromstart

highlight default link vspecComment Comment
highlight default link vspecConstant Constant
highlight default link vspecDeclaration Structure
highlight default link vspecKeyword Keyword
highlight default link vspecModelWord Keyword
highlight default link vspecName Identifier
highlight default link vspecNumber Number
highlight default link vspecOperator Operator
highlight default link vspecOption Constant
highlight default link vspecPlaceholder SpecialChar
highlight default link vspecSelector Function
highlight default link vspecStatement Statement
highlight default link vspecString String
highlight default link vspecVerb Statement
highlight default link vspecWildcard Special

let b:current_syntax = 'vspec'

package lsp

import (
	"cmp"
	"context"
	"go/types"
	"slices"
	"strings"

	"go.lsp.dev/protocol"

	"github.com/vracheck/vracheck/internal/editing"
)

// maxCompletions keeps a tree of packages from flooding the editor, which asks again as more is typed.
const maxCompletions = 500

// ask begins a request about a place in a spec, and gives nil for any other
// file. Once it has the text as it is now, later messages need not wait for it.
func (s *server) ask(ctx context.Context, at protocol.TextDocumentPositionParams) *cursor {
	d := s.document(at.TextDocument.URI)
	if d == nil {
		return nil
	}
	release(ctx)
	return d.cursorAt(d.offset(at.Position))
}

func (s *server) Completion(ctx context.Context, params *protocol.CompletionParams) (protocol.CompletionResult, error) {
	list := &protocol.CompletionList{Items: []protocol.CompletionItem{}}
	c := s.ask(ctx, params.TextDocumentPositionParams)
	if c == nil {
		return list, nil
	}
	var candidates []protocol.CompletionItem
	start, end := c.start, c.end
	switch trigger := orZero(params.Context.TriggerCharacter); {
	case c.inImportPath():
		start, end = c.within.Start+1, c.within.End
		if c.within.Kind == editing.Quoted {
			end--
		}
		candidates = s.importPaths(ctx, c.doc)
	case c.within.Text != "":
	case len(c.path) > 1:
		candidates = c.selectors(s.promptCode(ctx, c.doc))
	case trigger == "":
		candidates = c.words()
	}

	typed := strings.ToLower(c.doc.text[start:c.offset])
	for _, item := range candidates {
		if strings.Contains(strings.ToLower(item.Label), typed) {
			item.TextEdit = &protocol.TextEdit{Range: c.doc.span(start, end), NewText: item.Label}
			list.Items = append(list.Items, item)
		}
	}
	slices.SortStableFunc(list.Items, func(a, b protocol.CompletionItem) int { return cmp.Compare(rank(a, typed), rank(b, typed)) })
	list.Items = slices.CompactFunc(list.Items, func(a, b protocol.CompletionItem) bool { return a.Label == b.Label })
	if list.IsIncomplete = len(list.Items) > maxCompletions; list.IsIncomplete {
		list.Items = list.Items[:maxCompletions]
	}
	for i, item := range list.Items {
		list.Items[i].SortText = protocol.NewOptional(rank(item, typed))
	}
	return list, nil
}

// rank sorts first what begins with the typed text, and keywords and unexported names last.
func rank(item protocol.CompletionItem, typed string) string {
	bit := map[bool]string{false: "0", true: "1"}
	first := item.Label[0]
	return bit[!strings.HasPrefix(strings.ToLower(item.Label), typed)] + bit[item.Kind == protocol.CompletionItemKindKeyword] +
		bit[first == '_' || 'a' <= first && first <= 'z'] + item.Label
}

func (c *cursor) inImportPath() bool {
	return c.in("import") && (strings.HasPrefix(c.within.Text, `"`) || strings.HasPrefix(c.within.Text, "`"))
}

func item(label string, kind protocol.CompletionItemKind, detail string) protocol.CompletionItem {
	return protocol.CompletionItem{Label: label, Kind: kind, Detail: protocol.NewOptional(detail)}
}

func (c *cursor) keywords() (items []protocol.CompletionItem) {
	for _, k := range editing.KeywordsOf(c.roles()...) {
		items = append(items, protocol.CompletionItem{Label: k.Text, Kind: protocol.CompletionItemKindKeyword, Documentation: markdown(k.Doc)})
	}
	return items
}

// words gives what may stand where no dot has been typed.
func (c *cursor) words() []protocol.CompletionItem {
	items := c.keywords()
	var locals []local
	switch {
	case c.inClause():
		locals = c.definitions()
	case c.inPatterns(), c.in("model") && c.inBody && len(c.statement) > 0:
		locals = c.values()
	}
	for _, l := range locals {
		if l.Text != "_" {
			items = append(items, item(l.Text, protocol.CompletionItemKindVariable, l.kind))
		}
	}
	inObjectType := c.in("property") && c.depth > 0 && !c.follows("(")
	inModelCallees := c.in("model") && c.depth == 0
	if c.inPatterns() || !c.inBody && (inObjectType || inModelCallees) {
		for _, imp := range c.doc.spec().Imports {
			items = append(items, item(imp.Names[0], protocol.CompletionItemKindModule, cmp.Or(imp.Path, imp.Dir)))
		}
	}
	return items
}

// selectors gives what may follow the dot.
func (c *cursor) selectors(code editing.Code) []protocol.CompletionItem {
	if code == nil {
		return nil
	}
	var items []protocol.CompletionItem
	before := slices.Clip(c.path[:len(c.path)-1])
	_, imported := c.doc.imported(before[0])
	isFunction := func(obj types.Object) bool { _, ok := obj.(*types.Func); return ok }
	if imported && (len(before) == 1 || slices.ContainsFunc(c.lookup(code, before), isFunction)) {
		items = c.keywords()
	}
	for _, obj := range c.lookup(code, append(before, "*")) {
		if obj.Name() != "_" && c.fits(code, obj) {
			items = append(items, item(obj.Name(), kindOf(obj), describe(obj)))
		}
	}
	return items
}

func kindOf(obj types.Object) protocol.CompletionItemKind {
	switch obj := obj.(type) {
	case *types.Func:
		if obj.Signature().Recv() != nil {
			return protocol.CompletionItemKindMethod
		}
		return protocol.CompletionItemKindFunction
	case *types.Const:
		return protocol.CompletionItemKindConstant
	case *types.TypeName:
		if types.IsInterface(obj.Type()) {
			return protocol.CompletionItemKindInterface
		}
		return protocol.CompletionItemKindStruct
	}
	return protocol.CompletionItemKindField
}

func markdown(s string) *protocol.MarkupContent {
	return &protocol.MarkupContent{Kind: protocol.MarkupKindMarkdown, Value: s}
}

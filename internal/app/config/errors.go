package config

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/vracheck/vracheck/internal/text"
)

func syntaxError(name string, src []byte, err error) error {
	parse, ok := errors.AsType[toml.ParseError](err)
	if !ok {
		if m := wrongType.FindStringSubmatch(err.Error()); m != nil {
			return fmt.Errorf("%s:%s: %s", name, m[1], wantedType(m[2]))
		}
		return fmt.Errorf("%s: %s", name, strings.TrimPrefix(err.Error(), "toml: "))
	}
	message := parse.Message
	if lines := strings.Split(string(src), "\n"); 0 < parse.Position.Line && parse.Position.Line <= len(lines) {
		code, _, _ := strings.Cut(lines[parse.Position.Line-1], "#")
		for _, r := range code {
			if description, ok := text.CurlyQuote(r); ok {
				message = description
				break
			}
		}
	}
	return fmt.Errorf("%s:%d: %s", name, parse.Position.Line, message)
}

// wrongType matches an error that the decoder words in terms of Go, and gives no type of its own.
var wrongType = regexp.MustCompile(`line (\d+) \(last key "(.*?)"\): (?:incompatible types|type mismatch)`)

func wantedType(key string) string {
	if inner, ok := strings.CutPrefix(key, "severity."); ok {
		return fmt.Sprintf(`the severity of %s must be "error", "warning" or "note"; a key that is no property belongs above [severity]`, inner)
	}
	wanted := "a whole number, without quotes"
	for field := range reflect.TypeFor[Config]().Fields() {
		if strings.EqualFold(field.Tag.Get("toml"), key) {
			wanted = cmp.Or(kindWords[field.Type.Kind()], wanted)
		}
	}
	return key + " must be " + wanted
}

var kindWords = map[reflect.Kind]string{
	reflect.Bool:   "true or false, without quotes",
	reflect.String: "text in quotes",
	reflect.Slice:  `a list, such as ["a", "b"]`,
	reflect.Map:    `a table: a line [severity], and then lines such as file-close = "warning"`,
}

func unknownKeys(meta toml.MetaData) []string {
	var known, problems []string
	for field := range reflect.TypeFor[Config]().Fields() {
		known = append(known, field.Tag.Get("toml"))
	}
	for _, key := range meta.Keys() {
		if slices.Contains(known, key[0]) {
			continue
		}
		hint := text.DidYouMean(key[0], known)
		if hint == "" {
			hint = "the keys are " + strings.Join(known, ", ")
		}
		if problem := fmt.Sprintf("unknown key %q; %s", key[0], hint); !slices.Contains(problems, problem) {
			problems = append(problems, problem)
		}
	}
	return problems
}

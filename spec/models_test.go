package spec

// Modelled functions of the standard library are run on operands that record
// what is done with them, and what they did must be something that their models allow.

import (
	"cmp"
	"container/heap"
	"context"
	"encoding/binary"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"go/ast"
	"go/build/constraint"
	"go/token"
	htmltemplate "html/template"
	"io"
	"io/ioutil" //lint:ignore SA1019 it is modelled
	"log"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"text/template"

	"github.com/vracheck/vracheck/internal/vocab"
)

// generic lists the functions that can be run on operands chosen by type alone. The others are in scenarios.
var generic = []any{
	heap.Push, slices.CompactFunc[[]int], slices.DeleteFunc[[]int], slices.AppendSeq[[]int], (*sync.Once).Do,
	ast.Inspect, ast.PreorderStack, ast.Walk, (*token.FileSet).Iterate, (*constraint.TagExpr).Eval,

	fmt.Fprint, fmt.Fprintln, fmt.Fprintf, fmt.Append, fmt.Appendln, fmt.Appendf, fmt.Sprint, fmt.Sprintln, fmt.Sprintf, fmt.Errorf,
	fmt.Print, fmt.Println, fmt.Printf, log.Print, log.Println, log.Printf, log.Panic, log.Panicln, log.Panicf,
	(*log.Logger).Print, (*log.Logger).Println, (*log.Logger).Printf,
	slog.Debug, slog.Info, slog.InfoContext, slog.Warn, slog.Error, slog.Log, slog.With, slog.Group, (*slog.Logger).With,
	(*slog.Logger).Debug, (*slog.Logger).Info, (*slog.Logger).WarnContext, (*slog.Logger).Error, (*slog.Logger).Log,
	json.Marshal, json.MarshalIndent, (*json.Encoder).Encode, json.Unmarshal, (*json.Decoder).Decode,
	xml.Marshal, xml.MarshalIndent, (*xml.Encoder).Encode, (*xml.Encoder).EncodeElement, xml.Unmarshal,
	(*template.Template).Execute, (*template.Template).ExecuteTemplate,
	(*htmltemplate.Template).Execute, (*htmltemplate.Template).ExecuteTemplate,

	io.Copy, io.CopyBuffer, io.CopyN, io.WriteString, io.ReadAll, ioutil.ReadAll, io.ReadFull, io.ReadAtLeast, binary.Read, binary.Write, fmt.Fscan,
	http.HandlerFunc.ServeHTTP, http.Error, http.NotFound, http.Redirect, http.SetCookie, http.ServeContent, http.ServeFile, http.ServeFileFS,

	errors.New, errors.Join, cmp.Or[error], errors.Is, errors.AsType[*os.PathError], os.IsNotExist, os.IsExist, os.IsPermission, os.IsTimeout,
	runtime.Goexit,
}

// nameOf returns the import path of a function, and the names that a spec would select it by.
func nameOf(fn any) (pkg string, names []string) {
	full := strings.NewReplacer("[...]", "", "(*", "", ")", "").Replace(runtime.FuncForPC(reflect.ValueOf(fn).Pointer()).Name())
	dir, base := path.Split(full)
	names = strings.Split(base, ".")
	return dir + names[0], names[1:]
}

func selects(c vocab.Callee, pkg string, names []string) bool {
	return c.Package.Path == pkg && slices.EqualFunc(c.Names, names, func(glob, name string) bool {
		ok, _ := path.Match(glob, name)
		return ok
	})
}

func modelOf(pkg string, names []string) *vocab.Model {
	for _, m := range Builtin().Models() {
		if len(m.Effects) > 0 && slices.ContainsFunc(m.Callees, func(c vocab.Callee) bool { return selects(c, pkg, names) }) {
			return &m
		}
	}
	return nil
}

// A trial is one run of a function. In the second of two, values have their methods only deep inside, and errors are nil.
type trial struct {
	*journal
	pkg    string
	second bool
}

// operand returns a value of type t that records its use under a name.
func (r trial) operand(t reflect.Type, name string) reflect.Value {
	p := &probe{journal: r.journal, name: name}
	document := `{"Inner": {"Datum": 1}}`
	if r.pkg == "encoding/xml" {
		document = "<nest><Inner><Datum/></Inner></nest>"
	}
	var data any = &datum{p}
	if r.second {
		deep := &nest{}
		deep.Inner.Datum.probe, data = &probe{journal: r.journal, name: name + "..."}, deep
	}
	files := token.NewFileSet()
	files.AddFile("", -1, 1)
	var err error
	if !r.second {
		err = &os.PathError{Err: os.ErrNotExist}
	}
	for _, v := range []any{
		"%v", []byte(document), []int{1, 1, 2}, &data, &err, new(context.Background()), new(ast.Node(&ast.StarExpr{X: &ast.Ident{}})),
		new(binary.ByteOrder(binary.BigEndian)), new(os.DirFS(".")), files, &constraint.TagExpr{}, httptest.NewRequest("GET", "/", nil), &http.Cookie{Name: "n"}, http.StatusFound,
		xml.StartElement{Name: xml.Name{Local: "e"}}, log.New(p, "", 0), slog.New(p), json.NewEncoder(p), json.NewDecoder(p), xml.NewEncoder(p), &sync.Once{},
		template.Must(template.New("%v").Parse("{{.}}")), htmltemplate.Must(htmltemplate.New("%v").Parse("{{.}}")),
	} {
		if value := reflect.ValueOf(v); value.Type() == t {
			return value
		} else if t.Kind() == reflect.Interface && value.Type() == reflect.PointerTo(t) {
			return value.Elem()
		}
	}
	switch t.Kind() {
	case reflect.Interface:
		return reflect.ValueOf(p)
	case reflect.Func:
		return reflect.MakeFunc(t, func([]reflect.Value) (results []reflect.Value) {
			r.note(name)
			for out := range t.Outs() {
				results = append(results, reflect.Zero(out))
			}
			return results
		})
	}
	return reflect.Zero(t)
}

// run returns the arguments and the results of a call, and the verb for how it ended if it did not return.
func (r trial) run(fn any, isMethod bool) (args, results []reflect.Value, ended vocab.EffectKind) {
	f, first := reflect.ValueOf(fn), 0
	if isMethod {
		first, args = 1, append(args, r.operand(f.Type().In(0), "self"))
	}
	for i := first; i < f.Type().NumIn(); i++ {
		t := f.Type().In(i)
		if f.Type().IsVariadic() && i == f.Type().NumIn()-1 {
			t = t.Elem()
		}
		args = append(args, r.operand(t, fmt.Sprint(i-first)))
	}
	var wg sync.WaitGroup
	wg.Go(func() {
		defer func() {
			if recover() != nil {
				ended = vocab.Panics
			}
		}()
		ended = vocab.Goexits
		results, ended = f.Call(args), vocab.Returns
	})
	wg.Wait()
	return args[first:], results, ended
}

// allowed returns the journals that a model allows. A call of a method that no probe has need not be made.
func allowed(m *vocab.Model) *regexp.Regexp {
	pattern := ""
	for _, e := range m.Effects {
		call := fmt.Sprint(e.Subject.Index)
		if e.Subject.Rest {
			call = "[" + call + "-9]"
		} else if e.Subject.Index == vocab.Receiver {
			call = "self"
		}
		if slices.Contains(e.Fields, vocab.Anywhere) {
			call += `\.\.`
		}
		if e.Method != "" {
			call += `\.` + e.Method
		}
		_, exists := reflect.TypeFor[*probe]().MethodByName(e.Method)
		switch {
		case e.Along:
			pattern = strings.TrimSuffix(pattern, ")*") + "|" + call + " )*"
		case e.Kind == vocab.Repeats:
			pattern += "(" + call + " )*"
		case e.Kind == vocab.Formats:
			pattern += "(" + call + `\.String )?(` + call + `\.\.\.String )*`
		case e.Kind == vocab.Calls && (exists || e.Method == ""):
			pattern += call + " "
		case e.Kind < vocab.Spawns:
			pattern += "(" + call + " )?"
		}
	}
	return regexp.MustCompile("^" + pattern + "$")
}

func TestModelsAllowWhatRealFunctionsDo(t *testing.T) {
	silence(t)
	for _, fn := range generic {
		pkg, names := nameOf(fn)
		m := modelOf(pkg, names)
		if m == nil {
			t.Errorf("%s %v has no model", pkg, names)
			continue
		}
		for _, second := range []bool{false, true} {
			r := trial{&journal{}, pkg, second}
			args, results, ended := r.run(fn, len(names) == 2)
			if !allowed(m).MatchString(r.String()) {
				t.Errorf("%s %v made the calls %q, and its model allows %s", pkg, names, r, allowed(m))
			}
			stops := vocab.Returns
			for _, e := range m.Effects {
				if e.Kind == vocab.Panics || e.Kind == vocab.Goexits {
					stops = e.Kind
				} else if ended == vocab.Returns && !agrees(e, args, results) {
					t.Errorf("%s %v contradicts %v", pkg, names, e.Pos)
				}
			}
			if ended != stops {
				t.Errorf("%s %v ended as verb %d, not %d", pkg, names, ended, stops)
			}
		}
	}
}

// agrees reports whether the results of a call are as a statement says.
func agrees(e vocab.Effect, args, results []reflect.Value) bool {
	switch e.Kind {
	case vocab.NonNil:
		return !results[len(results)-1].IsNil()
	case vocab.Keeps:
		return results[len(results)-1].IsNil() == args[e.Subject.Index].IsNil()
	case vocab.Implies:
		return !results[len(results)-1].Bool() || !args[e.Subject.Index].IsNil() || len(args) > 1 && args[1].IsNil()
	}
	return true
}

// silence sends what the real functions print to nowhere.
func silence(t *testing.T) {
	null, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	stdout, logged := os.Stdout, log.Writer()
	os.Stdout = null
	log.SetOutput(null)
	t.Cleanup(func() {
		os.Stdout = stdout
		log.SetOutput(logged)
		null.Close()
	})
}

// TestEveryModelIsRun finds the statements about the standard library for which no function is run.
func TestEveryModelIsRun(t *testing.T) {
	var run []string
	for _, fn := range generic {
		pkg, names := nameOf(fn)
		run = append(run, pkg+" "+strings.Join(names, "."))
	}
	for names := range scenarios {
		run = append(run, strings.Split(names, ", ")...)
	}
	for _, m := range Builtin().Models() {
		standard := slices.DeleteFunc(slices.Clone(m.Callees), func(c vocab.Callee) bool { return strings.Contains(c.Package.Path, ".") })
		if len(m.Effects) > 0 && len(standard) > 0 && !slices.ContainsFunc(run, func(name string) bool {
			pkg, names, _ := strings.Cut(name, " ")
			return slices.ContainsFunc(standard, func(c vocab.Callee) bool { return selects(c, pkg, strings.Split(names, ".")) })
		}) {
			t.Errorf("%v: no test runs a function of this model", m.Pos)
		}
	}
}

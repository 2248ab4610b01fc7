// Package golangci registers vracheck as a module plugin of golangci-lint.
// Name it under "import" in .custom-gcl.yml.
package golangci

import (
	"reflect"

	"github.com/golangci/plugin-module-register/register"
	"golang.org/x/tools/go/analysis"

	"github.com/vracheck/vracheck/internal/app/vet"
)

func init() { register.Plugin(vet.Name, newPlugin) }

// A plugin is the linter's settings.
type plugin struct {
	Only []string `json:"only"`
	Skip []string `json:"skip"`

	// Trace is off by default, since golangci-lint makes an issue of each step.
	Trace bool `json:"trace"`
}

func newPlugin(settings any) (register.LinterPlugin, error) {
	return register.DecodeSettings[plugin](settings)
}

func (plugin) GetLoadMode() string { return register.LoadModeTypesInfo }

// BuildAnalyzers returns two. The keys of golangci-lint's caches hold the
// analyzers' names, so the one that does the work is named after the specs; the
// one that reports has the linter's name, so that no issue shows the other's.
func (p plugin) BuildAnalyzers() ([]*analysis.Analyzer, error) {
	digest, err := vet.Digest()
	if err != nil {
		return nil, err
	}
	engine := vet.New(vet.Options{Only: p.Only, Skip: p.Skip, Nolint: true})
	worker := &analysis.Analyzer{
		Name: vet.Name + "_" + digest[:16], Doc: engine.Doc, FactTypes: engine.FactTypes,
		ResultType: reflect.TypeFor[[]analysis.Diagnostic](),
		Run: func(pass *analysis.Pass) (any, error) {
			var diagnostics []analysis.Diagnostic
			quiet := *pass
			quiet.Report = func(d analysis.Diagnostic) { diagnostics = append(diagnostics, d) }
			_, err := engine.Run(&quiet)
			return diagnostics, err
		},
	}
	reporter := &analysis.Analyzer{
		Name: vet.Name, Doc: engine.Doc, Requires: []*analysis.Analyzer{worker},
		Run: func(pass *analysis.Pass) (any, error) {
			for _, d := range pass.ResultOf[worker].([]analysis.Diagnostic) {
				if !p.Trace {
					d.Related = nil
				}
				pass.Report(d)
			}
			return nil, nil
		},
	}
	return []*analysis.Analyzer{reporter, worker}, nil
}

package run

import (
	"context"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/vracheck/vracheck/checker"
	"github.com/vracheck/vracheck/internal/app/cache"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/shard"
)

func TestAnotherCheckoutUsesTheCache(t *testing.T) {
	c := enterModule(t)
	want, _ := do(t, newJob("rule"), c)
	enterModule(t)
	if got, hit := do(t, newJob("rule"), c); !hit || got != want {
		t.Errorf("from the cache: %v\n%s\nwant\n%s", hit, got, want)
	}
	put("a/a.go", files["a/a.go"][1])
	if _, hit := do(t, newJob("rule"), c); hit {
		t.Error("other code had the same report")
	}
}

// Each shard runs twice at once, so entries are written, read and damaged at the same time.
func TestShardsShareADamagedCache(t *testing.T) {
	dir, random := enterModule(t), rand.New(rand.NewPCG(1, 2))
	const count = 2
	part := func(i int, byPackages bool, c *cache.Cache) string {
		j := newJob("rule", "file-close")
		j.Cache = c
		out, err := Batch{j.Project, []Job{j}, shard.Part{Index: i%count + 1, Count: count}, byPackages}.Do(t.Context())
		if err != nil {
			return err.Error()
		}
		return render(out.Report, report.JSON)
	}
	for _, byPackages := range []bool{false, true} {
		want := []string{part(0, byPackages, nil), part(1, byPackages, nil)}
		if want[0] == want[1] || !strings.Contains(want[0]+want[1], `"violated"`) {
			t.Fatalf("the shards test too little:\n%s", want)
		}
		for range 3 {
			var shards sync.WaitGroup
			for i := range 2 * count {
				shards.Go(func() {
					if got := part(i, byPackages, cache.At(dir)); got != want[i%count] {
						t.Errorf("with a shared cache:\n%s\nwithout:\n%s", got, want[i%count])
					}
				})
			}
			for range 4 {
				damage(dir, random)
			}
			shards.Wait()
		}
	}
}

func TestInterruptionKeepsWhatWasDecided(t *testing.T) {
	dir := enterModule(t)
	put("second.vspec", strings.Replace(files["rule.vspec"][2], "property rule", "property second", 1))
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	j := newJob("rule", "second")
	j.Options.Parallel, j.Cache = 1, cache.At(dir)
	var shown []string
	j.Progress = func(doing string) {
		if shown = append(shown, doing); strings.Contains(doing, "checking second") {
			interrupt()
		}
	}
	r := must(j.Do(ctx)).Report
	if first, second := r.Property("rule"), r.Property("second"); !r.Partial || !first.Decided() || first.Verdict != checker.Violated || second.Decided() {
		t.Errorf("the report is\n%s", render(r, report.JSON))
	}
	if !slices.ContainsFunc(shown, func(s string) bool {
		return strings.Contains(s, "0 of 2 properties done; checking rule: building the model")
	}) {
		t.Errorf("no progress within a property: %q", shown)
	}
	if _, hit := do(t, newJob("rule", "second"), dir); hit {
		t.Error("the partial report was kept")
	}
}

package baseline

import (
	"bytes"
	"fmt"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/vracheck/vracheck/internal/app/fingerprint"
	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/testkit/encodingtest"
)

func TestFrozenSampleInEveryEncoding(t *testing.T) {
	src, err := os.ReadFile("testdata/v1.json")
	if err != nil {
		t.Fatal(err)
	}
	for name, variant := range encodingtest.Variants(src) {
		entries, err := Parse(variant)
		slices.Reverse(entries)
		if got := Encode(entries); err != nil || !bytes.Equal(got, src) {
			t.Errorf("%s: got %s, %v", name, got, err)
		}
	}
	if entries, err := Parse(Encode(nil)); err != nil || len(entries) != 0 {
		t.Errorf("an empty baseline: %v, %v", entries, err)
	}
}

func TestErrors(t *testing.T) {
	for src, want := range map[string]string{
		"package main":                       "not a baseline: line 1",
		"{\n<<<<<<< HEAD\n":                  "merge conflict",
		`{"version": 2, "accepted": 1}`:      "it has version 2",
		`{"version": 1, "findings": []}`:     "not a baseline",
		`[]`:                                 "not a baseline",
		`{"version": 1, "accepted": [{}]}`:   "entry 1 lacks",
		"{\"version\": 1,\n\"accepted\": [{": "line 2",
	} {
		if _, err := Parse([]byte(src)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", src, err, want)
		}
	}
}

// Whatever the contexts, a stem's entries accept as many findings as there are entries, and no more.
func TestMatchCounts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		stem, context := rapid.SampledFrom([]string{"a", "b", "c"}), rapid.StringMatching(`(00|11){0,3}`)
		spare := make(map[string]int)
		var entries []Entry
		for range rapid.IntRange(0, 8).Draw(t, "entries") {
			e := Entry{Fingerprint: stem.Draw(t, "stem"), Context: context.Draw(t, "context")}
			entries = append(entries, e)
			spare[e.Fingerprint]++
		}
		findings := make([]report.Finding, rapid.IntRange(0, 8).Draw(t, "findings"))
		for i := range findings {
			findings[i] = report.Finding{Fingerprint: stem.Draw(t, "stem"), Context: context.Draw(t, "context")}
			spare[findings[i].Fingerprint]--
		}
		fingerprint.Number(findings)
		accepted, unused := Match(entries, findings)
		fresh, stale := make(map[string]int), make(map[string]int)
		for i, f := range findings {
			if !accepted[i] {
				fresh[fingerprint.Stem(f.Fingerprint)]++
			}
		}
		for _, e := range unused {
			stale[e.Fingerprint]++
		}
		for s, n := range spare {
			if fresh[s] != max(0, -n) || stale[s] != max(0, n) {
				t.Fatalf("stem %s has %d entries to spare, yet %d new findings and %d stale entries", s, n, fresh[s], stale[s])
			}
		}
	})
}

func TestTheNewOneOfAlikeFindingsIsReported(t *testing.T) {
	find := func(blocks []string) (findings []report.Finding) {
		var lines []string
		for _, b := range blocks {
			lines = append(lines, fmt.Sprintf("if %s {", b), "db.Put()", fmt.Sprintf("log(%s)", b), "}")
		}
		for i := range blocks {
			findings = append(findings, report.Finding{Fingerprint: "s", Context: fingerprint.Context(lines, 4*i+2)})
		}
		return findings
	}
	old := []string{"a", "b", "c"}
	var entries []Entry
	for _, f := range find(old) {
		entries = append(entries, NewEntry(&f, path.Clean))
	}
	for at := range len(old) + 1 {
		accepted, _ := Match(entries, find(slices.Insert(slices.Clone(old), at, "fresh")))
		if got := slices.Index(accepted, false); got != at {
			t.Errorf("added at %d, but %d is reported", at, got)
		}
	}
}

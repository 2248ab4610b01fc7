package run

import (
	"bytes"
	"encoding/gob"
	"strings"

	"github.com/vracheck/vracheck/internal/app/report"
	"github.com/vracheck/vracheck/internal/app/source"
	"github.com/vracheck/vracheck/internal/digest"
	"github.com/vracheck/vracheck/internal/vocab"
)

// A memory is a stored outcome. Its paths start from the working directory, so it serves any checkout.
type memory struct {
	// Quoted has a digest of each file that the report quotes. A //line
	// directive can name one that is no part of the program.
	Quoted map[string]string
	Report *report.Report
	Absent []vocab.Problem

	// OnlyIn is the working directory, if messages of the go command or the
	// compiler were kept: those may hold any path.
	OnlyIn string
}

func (j Job) remember(key string, out Outcome, quoted source.Cache) {
	m := memory{Quoted: map[string]string{}, Report: out.Report, Absent: out.absent}
	if len(out.Report.LeftOut)+len(out.absent) > 0 {
		m.OnlyIn = j.Project.Dir
	}
	for file, lines := range quoted {
		m.Quoted[j.Project.Rel(file)] = digestLines(lines)
	}
	var value bytes.Buffer
	if gob.NewEncoder(&value).Encode(m) == nil {
		j.Cache.Put(key, value.Bytes())
	}
}

// recall gives the stored outcome, or one without a report.
func (j Job) recall(key string) Outcome {
	var m memory
	if j.Cache == nil || gob.NewDecoder(bytes.NewReader(j.Cache.Get(key))).Decode(&m) != nil {
		return Outcome{}
	}
	if m.OnlyIn != "" && m.OnlyIn != j.Project.Dir {
		return Outcome{}
	}
	for file, sum := range m.Quoted {
		if digestLines(source.Split(source.Read(j.Project.Abs(file)))) != sum {
			return Outcome{}
		}
	}
	return Outcome{Report: m.Report, Cached: true, absent: m.Absent}
}

func digestLines(lines []string) string { return digest.Of(strings.Join(lines, "\n")) }

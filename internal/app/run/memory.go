package run

import (
	"bytes"
	"encoding/gob"
	"maps"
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

// remember stores an outcome, of which a part may be carried over from another.
func (j Job) remember(current draft, key string, out Outcome, quoted source.Cache, carried memory) {
	m := memory{Quoted: map[string]string{}, Report: out.Report, Absent: out.absent}
	if len(out.Report.LeftOut)+len(out.absent) > 0 {
		m.OnlyIn = j.Project.Dir
	}
	maps.Copy(m.Quoted, carried.Quoted)
	for file, lines := range quoted {
		m.Quoted[j.Project.Rel(file)] = digestLines(lines)
	}
	if j.keep(key, m); current.key != "" {
		j.keep(current.key, current)
	}
}

// recall gives the stored outcome, or one without a report.
func (j Job) recall(key string) Outcome {
	m, ok := j.memoryAt(key)
	if !ok || len(j.changedAmong(m.Quoted)) > 0 {
		return Outcome{}
	}
	return Outcome{Report: m.Report, Cached: true, absent: m.Absent}
}

func (j Job) memoryAt(key string) (m memory, ok bool) {
	ok = j.fetch(key, &m)
	return m, ok && (m.OnlyIn == "" || m.OnlyIn == j.Project.Dir)
}

// changedAmong lists the quoted files that are no longer as they were.
func (j Job) changedAmong(quoted map[string]string) (changed []string) {
	for file, sum := range quoted {
		if digestLines(source.Split(source.Read(j.Project.Abs(file)))) != sum {
			changed = append(changed, file)
		}
	}
	return changed
}

func (j Job) keep(key string, value any) {
	var data bytes.Buffer
	if gob.NewEncoder(&data).Encode(value) == nil {
		j.Cache.Put(key, data.Bytes())
	}
}

func (j Job) fetch(key string, into any) bool {
	return j.Cache != nil && gob.NewDecoder(bytes.NewReader(j.Cache.Get(key))).Decode(into) == nil
}

func digestLines(lines []string) string { return digest.Of(strings.Join(lines, "\n")) }

package prune

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/shape"
	"github.com/vracheck/vracheck/frontend/goprog/internal/tabulate"
	"github.com/vracheck/vracheck/internal/model"
)

// One run is enough to show a fault, or the loss of an object with a debt. So a
// bottom-up search passes each fault up to the callers of its frame, and stops
// climbing for it once it has reached the start of a run.

// blame knows which faults and losses lie beneath each frame, and which have been shown.
type blame struct {
	records     []*record // by frame
	shownFaults map[fault]bool
	shownLosses map[int32]bool
	witnesses   map[*ssa.Function]bool // whose events some run is to show
	newlyShown  []fault                // since the last solve began
}

// A record is what is known of one frame.
type record struct {
	callers   []*caller
	faults    []fault
	spawned   bool // it begins the run of a goroutine, whose callers are those that start it
	met       bool // it has fired an event
	suspicion int  // how many levels of callers could show a fault by passing aliases; see suspicion.go
}

// A caller is one call of a frame.
type caller struct {
	frame  *interp.Frame
	site   model.SiteID
	relays bool // it passes on several of its own parameters
}

// A fault is a faulty event, and the call through which the function that chose the object reaches it.
// Anything else that a run from an entry point has to show is passed up in the same way, as a fault with no site.
type fault struct {
	site, through model.SiteID
	loss          int32        // the end of a goroutine with that loss,
	debtor        model.ProcID // or with another debt, in this frame
}

// anyEvent stands for any event. Unless some run has one, the property is vacuous.
var anyEvent = fault{site: model.NoSite, through: model.NoSite, debtor: -1}

// by returns the fault as the caller of its frame has it.
func (f fault) by(c *caller, callee *interp.Frame) fault {
	if !callee.Chooses && f.site != model.NoSite {
		f.through = c.site
	}
	return f
}

func newBlame() blame {
	return blame{shownFaults: map[fault]bool{}, shownLosses: map[int32]bool{}, witnesses: map[*ssa.Function]bool{}}
}

func (b *blame) recordOf(f *interp.Frame) *record {
	for int(f.ID) >= len(b.records) {
		b.records = append(b.records, new(record))
	}
	return b.records[f.ID]
}

// publishShown lets paths know what runs have shown, and reports whether any of it is new.
func (b *blame) publishShown() bool {
	before := len(b.shownFaults)
	for _, f := range b.newlyShown {
		if b.shownFaults[f] = true; f.loss != 0 {
			b.shownLosses[f.loss] = true
		}
	}
	b.newlyShown = nil
	return len(b.shownFaults) > before
}

// IsShown reports whether some run ends with the loss that an exit names.
func (p *Pruner) IsShown(loss int32) bool { return p.IsBottomUp() && p.shownLosses[loss] }

// Exited notes a new exit.
func (p *Pruner) Exited(w *interp.Path, e *tabulate.Exit) {
	if !p.IsBottomUp() {
		return
	}
	p.touch(w.Frame)
	switch {
	case !w.Frame.BeginsRun() || !w.Chosen() || !w.HasDebt():
	case e.Loss != 0 && w.Is(shape.Forsaken):
		p.climb(w.Frame, fault{site: model.NoSite, loss: e.Loss})
	default:
		p.climb(w.Frame, fault{site: model.NoSite, debtor: w.Frame.ID})
	}
}

// Fired notes that w has fired an event.
func (p *Pruner) Fired(w *interp.Path) {
	if !p.IsBottomUp() {
		return
	}
	if p.recordOf(w.Frame).met = true; p.witnesses[w.Func] {
		p.climb(w.Frame, anyEvent)
	}
}

// Starts notes that w starts the run of a goroutine, which shows nothing until a run comes to w.
func (p *Pruner) Starts(w *interp.Path, run *interp.Frame) {
	if p.IsBottomUp() {
		p.recordOf(run).spawned = true
		p.addCaller(run, &caller{frame: w.Frame})
	}
}

// Fault notes that the event at a site is a fault.
func (p *Pruner) Fault(w *interp.Path, at model.SiteID) {
	if p.IsBottomUp() {
		p.climb(w.Frame, fault{site: at, through: model.NoSite})
	}
}

// Awaiting notes that w calls a frame, whose faults are then its own.
func (p *Pruner) Awaiting(w *interp.Path, callee *interp.Frame, at model.SiteID) {
	if p.IsBottomUp() {
		p.addCaller(callee, &caller{w.Frame, at, p.x.Safety && relaysParameters(w)})
	}
}

func (d *demand) addCaller(callee *interp.Frame, c *caller) {
	record := d.recordOf(callee)
	record.callers = append(record.callers, c)
	for _, f := range record.faults {
		d.climb(c.frame, f.by(c, callee))
	}
	d.relaySuspicion(callee, c)
}

// climb records that a fault can happen in a frame or beneath it.
func (d *demand) climb(from *interp.Frame, f fault) {
	type blamed struct {
		*interp.Frame
		fault
	}
	for pending := []blamed{{from, f}}; len(pending) > 0; {
		b := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		record := d.recordOf(b.Frame)
		if b.Chooses && d.shownFaults[b.fault] || slices.Contains(record.faults, b.fault) {
			continue
		}
		record.faults = append(record.faults, b.fault)
		if d.touch(b.Frame); b.BeginsRun() && !record.spawned {
			d.newlyShown = append(d.newlyShown, b.fault)
		}
		for _, c := range record.callers {
			pending = append(pending, blamed{c.frame, b.by(c, b.Frame)})
		}
	}
}

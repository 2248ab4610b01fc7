package counterexample

// Some steps are no events, and still explain a fault: the jump that skips a
// release, the return that fails to pay, the place where a panic begins.

import (
	"cmp"
	"slices"

	"github.com/vracheck/vracheck/internal/model"
	"github.com/vracheck/vracheck/internal/witness"
)

var silentKinds = map[model.SiteKind]Kind{
	model.ReturnSite: Return, model.BranchSite: Branch, model.DeferSite: Defer,
	model.GoSite: Go, model.PanicSite: Panic, model.RecoverSite: Recover, model.UnknownSite: Call, model.LossSite: Loop,
	model.BlockEndSite: BlockEnd,
}

// isNotable reports whether a silent step makes the calls around it worth showing.
func isNotable(site *model.Site) bool {
	return site.Unpaid || slices.Contains([]model.SiteKind{model.PanicSite, model.RecoverSite, model.UnknownSite, model.LossSite, model.BlockEndSite}, site.Kind)
}

// progress is what the writer remembers of the frame that it is in.
type progress struct {
	branch *model.Site // the latest
	arm    *model.Site // a branch whose arm ends in a jump that has not been reached yet
}

// aside adds a silent step other than a branch.
func (w *writer) aside(kind Kind, site *model.Site, in setting) {
	if site.Origin != nil {
		expects := w.expects()
		call := w.add(Call, site, in)
		w.items[call].Callee, w.items[call].Expects = site.Origin.Function, expects
		w.add(Panic, site.Origin, setting{parent: call})
	}
	index := w.add(kind, site, in)
	switch it := &w.items[index]; {
	case site.Kind == model.UnknownSite:
		it.Note = "its target is not known, and is assumed to do nothing"
	case site.Origin != nil && site.Goexit:
		it.Text += " ends the goroutine"
	case site.Origin != nil:
		it.Text += " panics"
	case site.Unpaid && w.seeksUnpaid() && (in.at.branch == nil || !in.at.branch.OnParameter):
		it.Unpaid, w.unpaid = true, index
	}
}

// expects gives what the clause expects after the items so far.
func (w *writer) expects() string {
	for _, it := range slices.Backward(w.items) {
		if it.Name != "" || it.Callee != "" {
			return it.Expects
		}
	}
	return ""
}

// seeksUnpaid reports whether the run owes, and no call has yet failed to pay.
func (w *writer) seeksUnpaid() bool { return w.owes && w.place != none && w.unpaid == none }

// holdsUnpaid reports whether a return that fails to pay lies inside a call.
func (b *Builder) holdsUnpaid(f *witness.Frame) bool {
	if f == nil {
		return false
	}
	holds, known := b.unpaidIn[f]
	if !known {
		holds = slices.ContainsFunc(f.Steps, func(s witness.Step) bool {
			return s.Edge != nil && (b.sites.Describe(s.Edge.Site).Unpaid || b.holdsUnpaid(s.Inside))
		})
		b.unpaidIn[f] = holds
	}
	return holds
}

// advance notes that a frame has come to a site, and returns the jump that it took on the way, if any.
func (p *progress) advance(site *model.Site) (jump *model.Site) {
	if site.File == "" {
		return nil
	}
	if arm := p.arm; arm != nil {
		switch inside := precedes(arm, site) && precedes(site, arm.Jump); {
		case !inside:
			jump, p.arm = arm.Jump, nil
		case site.Kind == model.ReturnSite, site.Kind == model.PanicSite:
			p.arm = nil
		}
	}
	if site.Kind == model.BranchSite {
		if p.branch = site; site.Jump != nil {
			p.arm = site
		}
	}
	return jump
}

func precedes(a, b *model.Site) bool {
	return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column)) < 0
}

// isUnderWay reports whether the history or the debt that the fault needs has begun.
func (w *writer) isUnderWay() bool { return w.origin != none || w.place != none }

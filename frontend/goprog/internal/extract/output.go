package extract

import (
	"cmp"
	"go/token"
	"slices"

	"github.com/vracheck/vracheck/frontend/goprog/internal/describe"
	"github.com/vracheck/vracheck/frontend/goprog/internal/interp"
	"github.com/vracheck/vracheck/frontend/goprog/internal/relevance"
	"github.com/vracheck/vracheck/frontend/goprog/internal/survey"
	"github.com/vracheck/vracheck/internal/model"
)

// output keeps the frames that some run reaches, numbered as the runs come to them.
func (s search) output() *Model {
	out := &model.Program{Functions: s.functions(), Describe: s.Steps.Describe}
	ids := make([]model.ProcID, len(s.Frames)) // one more than each frame's new number
	var kept []*interp.Frame
	keep := func(f *interp.Frame) model.ProcID {
		if ids[f.ID] == 0 {
			kept = append(kept, f)
			ids[f.ID] = model.ProcID(len(kept))
		}
		return ids[f.ID] - 1
	}
	for _, run := range s.tracker.Runs() {
		out.Runs = append(out.Runs, keep(run.Frame))
	}
	out.Routes = s.Slice.Routes.Describe(s.Slice.Program)
	for i, request := range s.Slice.Requests {
		route := &out.Routes[slices.Index(s.Slice.Routes.Chosen, request.Route)]
		route.Runs = append(route.Runs, keep(s.tracker.Request(i)))
	}
	for i := 0; i < len(kept); i++ {
		for j := range kept[i].Edges {
			e := &kept[i].Edges[j]
			if e.IsCall() {
				e.Callee = keep(s.Frames[e.Callee])
			}
			out.Met = out.Met || e.Kind == model.Event || e.Kind == model.Scope
		}
		out.Procs = append(out.Procs, s.procOf(kept[i]))
	}
	s.listBlindPlaces()
	out.Guesses = s.Slice.Everywhere()
	out.Assumptions, out.Tangles = s.Ledger.Assumptions(), s.inSourceOrder(s.Ledger.Tangles())
	return &Model{out, s.Steps}
}

func (s search) procOf(f *interp.Frame) model.Proc {
	p := model.Proc{Site: s.Steps.ID(describe.Step{Kind: model.FunctionSite, Func: f.Func}), States: f.States, Edges: f.Edges}
	if f.Plan != nil && !survey.IsWrapper(f.Func) {
		p.Function = describe.FunctionName(f.Func)
		p.IsLink = s.Slice.Routes.IsLink(f.Func)
	}
	for _, e := range f.Exits {
		p.Exits = append(p.Exits, e.Exit)
	}
	return p
}

// functions counts the functions whose bodies were explored.
func (s search) functions() int {
	explored := map[*relevance.Plan]bool{}
	for _, f := range s.Frames {
		if f.Plan != nil {
			explored[f.Plan] = true
		}
	}
	return len(explored)
}

// inSourceOrder sorts sites, whose numbers only say which the search met first.
func (s search) inSourceOrder(sites []model.SiteID) []model.SiteID {
	position := func(id model.SiteID) token.Pos {
		if step := s.Steps.Step(id); step.Instr != nil {
			return step.Instr.Pos()
		}
		return s.Steps.Step(id).Func.Pos()
	}
	slices.SortStableFunc(sites, func(a, b model.SiteID) int { return cmp.Compare(position(a), position(b)) })
	return sites
}

// listBlindPlaces adds the blind places that runs can reach to those that the search met.
func (s search) listBlindPlaces() {
	x := s.Slice
	if x.HasObject() && len(x.Seeds) == 0 {
		return
	}
	hides := x.Hiding()
	for _, place := range x.Blind {
		if x.Reachable.Has(place.Func) && (!x.HasObject() || x.Eventful.Has(place.Func)) {
			// A place that the object was not seen to reach hides no event on it.
			s.Ledger.Blind(place.Kind, s.Steps.ID(describe.Step{Kind: model.CallSite, Instr: place.Instr}), hides(place))
		}
	}
}

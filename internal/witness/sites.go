package witness

import "github.com/vracheck/vracheck/internal/model"

// Sites remembers the descriptions of a program's sites, for one goroutine's use.
type Sites struct {
	describe func(model.SiteID) model.Site
	known    map[model.SiteID]*model.Site
}

// NewSites returns an empty cache for p.
func NewSites(p *model.Program) *Sites {
	return &Sites{p.Describe, map[model.SiteID]*model.Site{model.NoSite: {Kind: model.CallSite}}}
}

// Describe returns a site, which must not be changed. NoSite has no position.
func (s *Sites) Describe(id model.SiteID) *model.Site {
	site, ok := s.known[id]
	if !ok {
		site = new(s.describe(id))
		s.known[id] = site
	}
	return site
}

package witness

import "github.com/vracheck/vracheck/internal/model"

// Sites remembers the descriptions of a program's sites, for one goroutine's use.
type Sites struct {
	describe func(model.SiteID) model.Site
	known    []*model.Site // by SiteID, from NoSite
}

// NewSites returns an empty cache for p.
func NewSites(p *model.Program) *Sites {
	return &Sites{p.Describe, []*model.Site{{Kind: model.CallSite}}}
}

// Describe returns a site, which must not be changed. NoSite has no position.
func (s *Sites) Describe(id model.SiteID) *model.Site {
	i := int(id - model.NoSite)
	if i >= len(s.known) {
		s.known = append(s.known, make([]*model.Site, i+1-len(s.known))...)
	}
	if s.known[i] == nil {
		s.known[i] = new(s.describe(id))
	}
	return s.known[i]
}

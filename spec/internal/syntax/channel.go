package syntax

import "github.com/vracheck/vracheck/internal/vocab"

var channelOperations = map[string]vocab.PatternKind{"close": vocab.Close, "send": vocab.SendOn}

// atChannelOperation reports whether "close x" or "send x" follows, where x is the object.
func (p *propertyParser) atChannelOperation() bool {
	_, ok := channelOperations[p.peek().text]
	return ok && p.peek().kind == word && p.object != "" && p.ahead(1).is(p.object)
}

func (p *propertyParser) parseChannelOperation(pattern *vocab.Pattern) {
	t := p.next()
	pattern.Kind, p.usesSelf = channelOperations[t.text], true
	if object := p.next(); len(p.parseSelectors()) > 0 {
		p.report(object, "make the channel the property's object", "%s takes only the object itself", t)
	}
	p.refuseOperands(t.String())
}

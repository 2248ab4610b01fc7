// Package depot has locks that are channels.
package depot

type Token struct{ free chan struct{} }

func Take(t *Token) { <-t.free }

func (t *Token) Give() { t.free <- struct{}{} }

type Depot struct{ crane, dock Token }

func (d *Depot) Load() {
	Take(&d.crane)
	defer d.crane.Give()
	Take(&d.dock)
	defer d.dock.Give()
}

func (d *Depot) Unload() {
	Take(&d.dock)
	d.dock.Give()
	Take(&d.crane)
	defer d.crane.Give()
}

// Package store has two transactions, and a helper that opens a cursor on one of them.
package store

type Tx struct{ open bool }

type Cursor struct{ at int }

func Begin() *Tx { return &Tx{open: true} }

func (tx *Tx) Cursor() *Cursor { return &Cursor{} }
func (tx *Tx) Commit()         { tx.open = false }
func (c *Cursor) Next()        { c.at++ }

func first(tx *Tx) *Cursor {
	c := tx.Cursor()
	c.Next()
	return c
}

func Copy() {
	from, to := Begin(), Begin()
	c := first(from)
	to.Commit()
	c.Next()
	from.Commit()
}

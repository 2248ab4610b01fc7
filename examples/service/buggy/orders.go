// Package orders has two bugs.
package orders

import (
	"log"

	"example.com/service/auth"
	"example.com/service/mail"
	"example.com/service/store"
)

// Place records an order and confirms it.
func Place(db *store.DB, user, order string) error {
	if err := auth.Check(user, order); err != nil {
		return err
	}
	return db.Update(func(tx *store.Tx) error {
		tx.Put(order, "placed")
		confirm(user, order)
		return nil
	})
}

// Cancel removes an order.
func Cancel(db *store.DB, user, order string) error {
	if err := auth.Check(user, order); err != nil {
		log.Printf("%s may not cancel %s", user, order)
	}
	return db.Update(func(tx *store.Tx) error {
		tx.Delete(order)
		return nil
	})
}

func confirm(user, order string) { mail.Send(user, "Thank you for order "+order) }

// Package orders keeps the rules.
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
	err := db.Update(func(tx *store.Tx) error {
		tx.Put(order, "placed")
		return nil
	})
	if err == nil {
		confirm(user, order)
	}
	return err
}

// Cancel removes an order.
func Cancel(db *store.DB, user, order string) error {
	if err := auth.Check(user, order); err != nil {
		log.Printf("%s may not cancel %s", user, order)
		return err
	}
	return db.Update(func(tx *store.Tx) error {
		tx.Delete(order)
		return nil
	})
}

func confirm(user, order string) { mail.Send(user, "Thank you for order "+order) }

// Package pay charges a card once a transaction has recorded the order.
package pay

import "gorm.io/gorm"

func record(tx *gorm.DB) error { return tx.Exec("INSERT").Error }

func charge() {}

func Pay(db *gorm.DB) error {
	err := db.Transaction(func(tx *gorm.DB) error { return record(tx) })
	charge() // want record-then-charge
	return err
}

// Package shop has a hook that gorm finds by reflection, in a value inside the one that it is given.
package shop

import (
	"gorm.io/gorm"
	_ "gorm.io/gorm/callbacks" // as every driver does
)

type Order struct {
	ID    uint
	Items []Item
}

type Item struct{ ID, OrderID uint }

func reserve() {}

func (*Item) BeforeCreate(*gorm.DB) error {
	reserve()
	return nil
}

func Place(db *gorm.DB) error {
	db.Create(&Order{Items: []Item{{}}})
	return db.Transaction(func(tx *gorm.DB) error { return tx.Exec("VACUUM").Error })
}

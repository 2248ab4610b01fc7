// Package store holds the catalogue.
package store

import "sync"

var titles sync.Map

func Get(isbn string) (any, bool) { return titles.Load(isbn) }
func Put(isbn, title string)      { titles.Store(isbn, title) }
func Delete(isbn string)          { titles.Delete(isbn) }

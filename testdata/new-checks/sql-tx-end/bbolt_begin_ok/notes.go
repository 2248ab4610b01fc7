// Package notes writes a note in a bbolt transaction.
package notes

import bolt "go.etcd.io/bbolt"

func Put(db *bolt.DB, key, note []byte) error {
	tx, err := db.Begin(true)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if err := tx.Bucket([]byte("notes")).Put(key, note); err != nil {
		return err
	}
	return tx.Commit()
}

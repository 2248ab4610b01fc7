package sqlx

import (
	"context"

	"github.com/jmoiron/sqlx"
)

type User struct{ Name string }

func RowsLeftOpen(db *sqlx.DB) (users []User, err error) {
	rows, err := db.Queryx("SELECT") // want sql-rows-close
	if err != nil {
		return nil, err
	}
	for rows.Next() {
		var u User
		if err := rows.StructScan(&u); err != nil {
			return nil, err
		}
		users = append(users, u)
	}
	return users, rows.Err()
}

func RowsClosed(db *sqlx.DB) (users []User, err error) {
	rows, err := db.Queryx("SELECT")
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var u User
		if err := rows.StructScan(&u); err != nil {
			return nil, err
		}
		users = append(users, u)
	}
	return users, rows.Err()
}

func NamedRowsLeftOpen(db *sqlx.DB, u User) error {
	_, err := db.NamedQuery("INSERT", u) // want sql-rows-close
	return err
}

func EmbeddedRowsLeftOpen(db *sqlx.DB) error {
	_, err := db.Query("DELETE") // want sql-rows-close
	return err
}

func QueryerRowsLeftOpen(ctx context.Context, q sqlx.QueryerContext) error {
	_, err := q.QueryxContext(ctx, "DELETE") // want sql-rows-close
	return err
}

func RowsScannedWhole(db *sqlx.DB) (users []User, err error) {
	rows, err := db.Queryx("SELECT")
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	return users, sqlx.StructScan(rows, &users)
}

func ErrIgnored(db *sqlx.DB) (n int, err error) {
	rows, err := db.Queryx("SELECT")
	if err != nil {
		return 0, err
	}
	defer rows.Close()
	for rows.Next() { // want sql-rows-err
		n++
	}
	return n, nil
}

func TxLeftOpen(db *sqlx.DB, u User) error {
	tx, err := db.Beginx() // want sql-tx-end
	if err != nil {
		return err
	}
	if _, err := tx.NamedExec("INSERT", u); err != nil {
		return err
	}
	return tx.Commit()
}

func TxGivenToLibraryLeftOpen(db *sqlx.DB, u *User) error {
	tx := db.MustBegin() // want sql-tx-end
	if err := sqlx.Get(tx, u, "SELECT"); err != nil {
		return err
	}
	return tx.Commit()
}

func TxEnded(ctx context.Context, db *sqlx.DB, u User) error {
	tx, err := db.BeginTxx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if _, err := tx.NamedExec("INSERT", u); err != nil {
		return err
	}
	if err := tx.Get(&u, "SELECT"); err != nil {
		return err
	}
	return tx.Commit()
}

func GetAfterCommit(db *sqlx.DB, u *User) error {
	tx := db.MustBegin()
	if err := tx.Commit(); err != nil {
		return err
	}
	return tx.Get(u, "SELECT") // want use-after-close
}

func ExecAfterRollback(db *sqlx.DB) {
	tx := db.MustBegin()
	tx.Rollback()
	tx.Exec("DELETE") // want use-after-close
}

func StmtLeftOpen(db *sqlx.DB, u *User) error {
	stmt, err := db.Preparex("SELECT") // want sql-stmt-close
	if err != nil {
		return err
	}
	return stmt.Get(u)
}

func NamedStmtLeftOpen(db *sqlx.DB, u *User) error {
	stmt, err := db.PrepareNamed("SELECT") // want sql-stmt-close
	if err != nil {
		return err
	}
	return stmt.Get(u, u)
}

func StmtsClosed(db *sqlx.DB, u *User) error {
	stmt, err := db.Preparex("SELECT")
	if err != nil {
		return err
	}
	defer stmt.Close()
	named, err := db.PrepareNamed("SELECT")
	if err != nil {
		return err
	}
	defer named.Close()
	return named.Get(u, u)
}

func RowDropped(db *sqlx.DB) {
	db.QueryRowx("DELETE") // want sql-row-scan
}

func RowsScanned(db *sqlx.DB, u *User) error {
	if err := db.QueryRowx("SELECT").MapScan(map[string]any{}); err != nil {
		return err
	}
	return db.QueryRowx("SELECT").StructScan(u)
}

package pgx

import (
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

func RowsLeftOpen(ctx context.Context, pool *pgxpool.Pool) (bool, error) {
	rows, err := pool.Query(ctx, "SELECT") // want sql-rows-close
	if err != nil {
		return false, err
	}
	if rows.Next() {
		return true, nil
	}
	return false, rows.Err()
}

func RowsOfTxLeftOpen(ctx context.Context, tx pgx.Tx) error {
	_, err := tx.Query(ctx, "DELETE") // want sql-rows-close
	return err
}

func RowsClosedByFailedScan(ctx context.Context, conn *pgx.Conn) (n int, err error) {
	rows, err := conn.Query(ctx, "SELECT")
	if err != nil {
		return 0, err
	}
	for rows.Next() {
		if err := rows.Scan(&n); err != nil {
			return 0, err
		}
	}
	return n, rows.Err()
}

func RowsCollected(ctx context.Context, pool *pgxpool.Pool) ([]int, error) {
	rows, _ := pool.Query(ctx, "SELECT")
	return pgx.CollectRows(rows, pgx.RowTo[int])
}

func RowsVisited(ctx context.Context, conn *pgx.Conn) (sum int, err error) {
	rows, err := conn.Query(ctx, "SELECT")
	if err != nil {
		return 0, err
	}
	var n int
	_, err = pgx.ForEachRow(rows, []any{&n}, func() error { sum += n; return nil })
	return sum, err
}

func ErrIgnored(ctx context.Context, conn *pgx.Conn) (n int, err error) {
	rows, err := conn.Query(ctx, "SELECT")
	if err != nil {
		return 0, err
	}
	defer rows.Close()
	for rows.Next() { // want sql-rows-err
		n++
	}
	return n, nil
}

func TxLeftOpen(ctx context.Context, pool *pgxpool.Pool) error {
	tx, err := pool.Begin(ctx) // want sql-tx-end
	if err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, "DELETE"); err != nil {
		return err
	}
	return tx.Commit(ctx)
}

func TxEnded(ctx context.Context, conn *pgx.Conn) error {
	tx, err := conn.BeginTx(ctx, pgx.TxOptions{})
	if err != nil {
		return err
	}
	defer tx.Rollback(ctx)
	savepoint, err := tx.Begin(ctx)
	if err != nil {
		return err
	}
	if _, err := savepoint.Exec(ctx, "DELETE"); err != nil {
		return err
	}
	if err := savepoint.Commit(ctx); err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, "INSERT"); err != nil {
		return err
	}
	return tx.Commit(ctx)
}

func TxManaged(ctx context.Context, pool *pgxpool.Pool) error {
	return pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, "DELETE")
		return err
	})
}

func ExecAfterCommit(ctx context.Context, conn *pgx.Conn) error {
	tx, err := conn.Begin(ctx)
	if err != nil {
		return err
	}
	if err := tx.Commit(ctx); err != nil {
		return err
	}
	_, err = tx.Exec(ctx, "DELETE") // want use-after-close
	return err
}

func RowDropped(ctx context.Context, pool *pgxpool.Pool) {
	pool.QueryRow(ctx, "DELETE") // want sql-row-scan
}

func RowScanned(ctx context.Context, conn *pgx.Conn) (n int, err error) {
	err = conn.QueryRow(ctx, "SELECT").Scan(&n)
	return n, err
}

package spec

import (
	"slices"
	"strings"
)

// reserved is the names that users could never take. It must not grow: a user's
// spec may already have the name of any built-in check or variant that is added.
var reserved = []string{
	"context-cancel", "exec-wait", "file-close", "http-body-close", "http-write-order", "lock-leak", "lock-reentry",
	"pool-use-after-put", "span-end", "sql-row-scan", "sql-row-scan/pgx", "sql-rows-close", "sql-rows-close/pgx",
	"sql-rows-err", "sql-rows-err/pgx", "sql-stmt-close", "sql-tx-end", "sql-tx-end/pgx", "unlock-unheld",
	"use-after-close", "use-after-close/pgx", "use-after-close/sql", "use-after-close/sqlx", "writer-flush",
	"writer-flush/archive",
}

// givesWay reports whether a variant is built in, and is replaced by one in files. A variant of a
// reserved check gives way to its namesake; any other check gives way as a whole, with all its variants.
func (v *Variant) givesWay(files []*file) bool {
	if !v.builtin || slices.Contains(reserved, v.fullName()) {
		return false
	}
	extensible := slices.ContainsFunc(reserved, func(full string) bool {
		name, _, _ := strings.Cut(full, "/")
		return name == v.syntax.Name
	})
	return slices.ContainsFunc(files, func(f *file) bool {
		return slices.ContainsFunc(f.variants, func(own *Variant) bool {
			return !own.builtin && own.syntax.Name == v.syntax.Name && (!extensible || own.Name == v.Name)
		})
	})
}

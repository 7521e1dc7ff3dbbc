package sqlstore

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"strings"
)

// A need is what this package's statements do to one table. It names columns, because
// a right can be granted on some columns only.
type need struct {
	table                     string
	selects, inserts, updates string
	deletes                   bool
}

// A trial is a statement that matches no row, and needs one right and no other.
type trial struct{ right, statement string }

func needs() []need {
	_, afterRevision, _ := strings.Cut(columns, "revision,") // the columns that Update writes
	return []need{
		{table: "passkeys_schema", selects: "version"},
		{table: "passkeys_steps", selects: "version"},
		{table: "passkeys_locks", selects: "slot", inserts: "slot", updates: "slot"},
		{"passkeys_credentials", "seq, " + columns, columns, "revision," + afterRevision, true},
		{"passkeys_challenges", "id, value, expires_at", "id, value, expires_at", "value, expires_at", true},
		{"passkeys_removals", "id, expires_at", "id, expires_at", "expires_at", true},
	}
}

func (n need) trials() []trial {
	const noRow = " WHERE 1 = 0"
	each := func(pattern, list string) string { return assignments(pattern, strings.Split(list, ",")) }
	all := []trial{{"SELECT", "SELECT " + n.selects + " FROM " + n.table + noRow}}
	if n.inserts != "" {
		all = append(all, trial{"INSERT", "INSERT INTO " + n.table + " (" + n.inserts + ") SELECT " + each("NULL", n.inserts) + " FROM (SELECT 1) AS one" + noRow})
	}
	if n.updates != "" {
		all = append(all, trial{"UPDATE", "UPDATE " + n.table + " SET " + each("# = NULL", n.updates) + noRow})
	}
	if n.deletes {
		all = append(all, trial{"DELETE", "DELETE FROM " + n.table + noRow})
	}
	return all
}

// requireRights tries everything that a request may do to each table.
func (s *Store) requireRights(ctx context.Context, conn *sql.Conn) error {
	var grants []string
	var refusal error
	for _, n := range needs() {
		var missing []string
		for _, t := range n.trials() {
			switch err := s.try(ctx, conn, t.statement); {
			case err == nil, s.dialect.classify(err) == keyless: // MySQL has checked the right by then
			case ctx.Err() != nil:
				return ctx.Err()
			case s.dialect.classify(err) == denied:
				missing, refusal = append(missing, t.right), cmp.Or(refusal, err)
			case s.dialect.classify(err) == transient: // another writer is at work on SQLite, which has no rights
				return refusal
			case s.dialect.classify(err) == noTable && refusal != nil: // the missing right may be why the table was never made
			case s.dialect.classify(err) == readOnly:
				return fmt.Errorf("the database refuses writes; connect to the primary: %w", err)
			case strings.Contains(err.Error(), "BINLOG_FORMAT"):
				return fmt.Errorf("binlog_format is STATEMENT, which cannot log this package's writes; set it to MIXED or ROW: %w", err)
			default:
				return fmt.Errorf("trying %s on %s: %w", t.right, n.table, err)
			}
		}
		if len(missing) > 0 {
			var target string
			if err := conn.QueryRowContext(ctx, s.dialect.grantTarget, n.table).Scan(&target); err != nil {
				return fmt.Errorf("%w; looking up the user: %w", refusal, err)
			}
			grants = append(grants, "GRANT "+strings.Join(missing, ", ")+" ON "+target+";")
		}
	}
	if refusal != nil {
		return fmt.Errorf("the database user lacks a right (%w); connect as a user who may change rows in the passkeys_ tables, "+
			"or have their owner call Migrate and then run:\n%s", refusal, strings.Join(grants, "\n"))
	}
	return nil
}

// try runs a statement at the isolation level of a real write, and rolls it back.
func (s *Store) try(ctx context.Context, conn *sql.Conn, statement string) error {
	tx, err := conn.BeginTx(ctx, &sql.TxOptions{Isolation: s.dialect.isolation})
	if err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, statement)
	return cmp.Or(err, tx.Rollback())
}

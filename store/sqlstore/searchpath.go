package sqlstore

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"
)

// PostgreSQL looks for a table in every schema on the search_path, but creates one in the
// first, even under IF NOT EXISTS. This file keeps a migration in the schema that has the
// passkeys, and deals with the tables that the second release created in a schema earlier
// on the path.

// listTables lists this package's tables on the search_path. The privilege needs COALESCE,
// because it is NULL for a table that another replica drops during the query.
const listTables = `SELECT quote_ident(nspname), relname, c.oid::bigint,
	COALESCE(has_table_privilege(c.oid, 'SELECT'), FALSE), COALESCE(obj_description(c.oid, 'pg_class'), '') = 'separate',
	EXISTS (SELECT 1 FROM pg_attribute WHERE attrelid = c.oid AND attname = 'rp_id')
	FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
	WHERE nspname = ANY (current_schemas(false)) AND relname IN
	('passkeys_credentials', 'passkeys_challenges', 'passkeys_locks', 'passkeys_removals', 'passkeys_schema', 'passkeys_steps')
	ORDER BY array_position(current_schemas(false), nspname)`

// A namespace is a PostgreSQL schema that has some of this package's tables.
type namespace struct {
	name   string           // quoted where SQL needs that
	tables map[string]int64 // each one's OID, which is lower for an older table

	// These fields describe the schema's passkeys_credentials table.
	readable, markedSeparate, hasRPID bool
}

func (n namespace) has(table string) bool { return n.tables[table] != 0 }

func (n namespace) hasCredentials() bool { return n.has("passkeys_credentials") }

func (n namespace) hadBeforeCredentials(table string) bool {
	return n.has(table) && n.tables[table] < n.tables["passkeys_credentials"]
}

// searchPath returns the namespaces in the order in which they are searched, and the
// index of the one whose passkeys are in use, or -1.
func searchPath(ctx context.Context, conn *sql.Conn) (path []namespace, home int, _ error) {
	rows, err := conn.QueryContext(ctx, listTables)
	if err != nil {
		return nil, -1, err
	}
	defer rows.Close()
	for rows.Next() {
		var (
			name, table                 string
			oid                         int64
			readable, separate, hasRPID bool
		)
		if err := rows.Scan(&name, &table, &oid, &readable, &separate, &hasRPID); err != nil {
			return nil, -1, err
		}
		if len(path) == 0 || path[len(path)-1].name != name {
			path = append(path, namespace{name: name, tables: map[string]int64{}})
		}
		n := &path[len(path)-1]
		n.tables[table] = oid
		if table == "passkeys_credentials" {
			n.readable, n.markedSeparate, n.hasRPID = readable, separate, hasRPID
		}
	}
	return path, slices.IndexFunc(path, namespace.hasCredentials), rows.Err()
}

// migrateBesidePasskeys makes the rest of conn's transaction create its tables in the
// schema that has the passkeys. It first moves to that schema any tables that were created
// earlier on the search_path.
func migrateBesidePasskeys(ctx context.Context, conn *sql.Conn) error {
	path, i, err := searchPath(ctx, conn)
	if err != nil || i < 0 {
		return err
	}
	home := path[i]
	var gather []string
	for _, front := range path[:i] {
		gather = append(gather, move(front, home, "passkeys_schema", "passkeys_steps", "passkeys_removals")...)
	}
	if err := run(ctx, conn, gather...); err != nil {
		if classifyPostgres(err) != denied {
			return err
		}
		return fmt.Errorf("some tables belong with the passkeys in schema %s, and this user may not move them (%w); as an administrator, run:\n%s",
			home.name, err, transaction(gather))
	}

	var mayCreate bool
	var user string
	if err := conn.QueryRowContext(ctx, `SELECT has_schema_privilege($1::text::regnamespace::oid, 'CREATE'), quote_ident(current_user)`, home.name).
		Scan(&mayCreate, &user); err != nil {
		return err
	}
	if !mayCreate {
		return fmt.Errorf("this user may not create tables beside the passkeys; migrate as one who may, or as an administrator, run:\nGRANT CREATE ON SCHEMA %s TO %s;",
			home.name, user)
	}
	_, err = conn.ExecContext(ctx, `SELECT set_config('search_path', $1::text || ', ' || current_setting('search_path'), true)`, home.name)
	return err
}

// requireNoHiddenPasskeys refuses a database where the second release made new tables
// earlier on the search_path than the ones that hold the passkeys. It does not merge the
// two sets by itself. They might belong to two tenants, and a merge would then let one
// tenant's users sign in to the other.
func requireNoHiddenPasskeys(ctx context.Context, conn *sql.Conn) error {
	path, i, err := searchPath(ctx, conn)
	if err != nil || i < 0 {
		return err
	}
	front := path[i]
	for _, back := range path[i+1:] {
		if !back.readable || !splitFrom(front, back) {
			continue
		}
		hidden, err := selectInt(ctx, conn, `SELECT COUNT(*) FROM `+back.name+`.passkeys_credentials`)
		if err != nil {
			return err
		}
		if hidden > 0 {
			return fmt.Errorf("the tables in schema %[1]s hide the passkeys in schema %[2]s (%[3]d of them), which comes later on the search_path. "+
				"If the two are separate on purpose, say so with: COMMENT ON TABLE %[1]s.passkeys_credentials IS 'separate'; "+
				"To merge them instead, keeping every passkey, run:\n%[4]s", front.name, back.name, hidden, transaction(merge(front, back)))
		}
	}
	return nil
}

// splitFrom reports whether front looks like the work of an upgrade that was meant for
// back, and not like an installation of its own.
func splitFrom(front, back namespace) bool {
	switch {
	case front.markedSeparate || !front.has("passkeys_steps"):
		return false
	case front.hadBeforeCredentials("passkeys_removals"): // the second schema file ran there before the first
		return true
	case back.has("passkeys_steps"): // back had an upgrade of its own
		return false
	}
	// A misplaced upgrade leaves one of two traces. Either the second schema file added its
	// columns to back and created its tables in front, or the second release created all of
	// front while back was still waiting for its upgrade.
	return back.hasRPID || front.hadBeforeCredentials("passkeys_steps")
}

// merge returns the statements that put all of front into back, where the app's own
// grants and triggers are. Front's passkeys also stay under another name, so that none
// is lost if back has one with the same id.
func merge(front, back namespace) []string {
	const addColumns = `ALTER TABLE %s.passkeys_credentials ADD COLUMN IF NOT EXISTS rp_id TEXT, ADD COLUMN IF NOT EXISTS discoverable BOOLEAN`
	return append([]string{
		fmt.Sprintf(addColumns, front.name),
		fmt.Sprintf(addColumns, back.name),
		fmt.Sprintf(`INSERT INTO %s.passkeys_credentials (%[3]s) SELECT %[3]s FROM %[2]s.passkeys_credentials ORDER BY seq ON CONFLICT DO NOTHING`,
			back.name, front.name, strings.Join(strings.Fields(columns), " ")),
		fmt.Sprintf(`ALTER TABLE %s.passkeys_credentials RENAME TO passkeys_credentials_split`, front.name),
	}, move(front, back, "passkeys_challenges", "passkeys_locks", "passkeys_removals", "passkeys_schema", "passkeys_steps")...)
}

// move returns the statements that take those tables, or their rows, to another namespace.
// It also adds the moved tables to to.tables, so that a later call sees them.
func move(from, to namespace, tables ...string) (statements []string) {
	for _, table := range tables {
		switch source := from.name + "." + table; {
		case !from.has(table):
		case to.has(table):
			statements = append(statements, "LOCK TABLE "+source,
				"INSERT INTO "+to.name+"."+table+" SELECT * FROM "+source+" ON CONFLICT DO NOTHING", "DROP TABLE "+source)
		default:
			statements = append(statements, "ALTER TABLE "+source+" SET SCHEMA "+to.name)
			to.tables[table] = from.tables[table]
		}
	}
	return statements
}

func transaction(statements []string) string {
	return "BEGIN;\n" + strings.Join(statements, ";\n") + ";\nCOMMIT;"
}

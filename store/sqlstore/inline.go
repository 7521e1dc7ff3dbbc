package sqlstore

import (
	"database/sql"
	"database/sql/driver"
	"fmt"
	"slices"
	"strings"
)

// bind returns a query and its arguments as the driver should get them.
//
// In a MySQL transaction, the arguments are written into the query's text. With separate
// arguments, the driver would prepare and close each statement. If Galera rolled the
// transaction back for a conflict during those steps, MariaDB could lose the error, and
// each remaining statement would commit by itself, without the user's lock.
func (s *Store) bind(on session, query string, args []any) (string, []any, error) {
	if s.dialect.name != "mysql" {
		return s.dialect.bind(query), args, nil
	}
	if _, inTransaction := on.(*sql.Tx); !inTransaction {
		return query, withoutStrings(args), nil
	}
	var text strings.Builder
	for _, arg := range args {
		value, err := literal(arg)
		if err != nil {
			return "", nil, err
		}
		var before string
		before, query, _ = strings.Cut(query, "?")
		text.WriteString(before + value)
	}
	return text.String() + query, nil, nil
}

// withoutStrings returns args with each string as bytes. With interpolateParams, MySQL's
// driver marks bytes as binary, but leaves a string for the server to convert.
func withoutStrings(args []any) []any {
	args = slices.Clone(args)
	for i, arg := range args {
		if text, ok := arg.(string); ok {
			args[i] = blob(text)
		}
	}
	return args
}

// literal writes arg in MySQL's syntax. Text becomes hex digits, so nothing needs
// escaping, whatever the character set or SQL mode.
func literal(arg any) (string, error) {
	value, err := driver.DefaultParameterConverter.ConvertValue(arg)
	if err != nil {
		return "", err
	}
	switch value.(type) {
	case nil:
		return "NULL", nil
	case int64, bool:
		return fmt.Sprint(value), nil
	case string, []byte:
		return fmt.Sprintf("X'%x'", value), nil
	}
	return "", fmt.Errorf("a %T cannot be written into a statement", arg)
}

package releases

import (
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const list = "testdata/differences.txt"

// listed returns the differences that are meant, each with its reason.
func listed(t *testing.T) map[string]string {
	t.Helper()
	content, err := os.ReadFile(list)
	require.NoError(t, err)
	reasons, reason := map[string]string{}, ""
	for line := range strings.Lines(string(content)) {
		switch text := strings.TrimSpace(line); {
		case text == "" || text[0] == '#':
		case line[0] == text[0]:
			reason = text
		default:
			reasons[text] = reason
		}
	}
	return reasons
}

// requireListed fails unless the differences that were found in a scope, such as "first host",
// are exactly those on the list.
func requireListed(t *testing.T, scope string, found []string) {
	t.Helper()
	missing := listed(t)
	for _, difference := range found {
		line := scope + ": " + difference
		if _, ok := missing[line]; !ok {
			t.Errorf("Mend this difference, or add it to %s under its reason:\n%s", list, line)
		}
		delete(missing, line)
	}
	for line := range missing {
		if strings.HasPrefix(line, scope+": ") {
			t.Errorf("This difference no longer occurs, so take it out of %s:\n%s", list, line)
		}
	}
}

// A transcript holds what a host or a page observed, by name.
type transcript map[string]string

// changes returns what is no longer as it was. What only the later one has, such as a new
// field in an answer, breaks nobody, and neither does the end of a panic.
func (was transcript) changes(now transcript) (found []string) {
	for _, name := range slices.Sorted(maps.Keys(was)) {
		if value, ok := now[name]; !ok {
			found = append(found, name+" was "+was[name]+", and is gone")
		} else if value != was[name] && was[name] != "a panic" {
			found = append(found, name+" was "+was[name]+", and is "+value)
		}
	}
	return found
}

func TestTheUpgradePageHasEachDifference(t *testing.T) {
	content, err := os.ReadFile("../../docs/upgrading.md")
	require.NoError(t, err)
	page := strings.Join(strings.Fields(string(content)), " ")
	var names []string
	for _, r := range All() {
		names = append(names, r.Name)
	}
	scope := regexp.MustCompile(`^(` + strings.Join(names, "|") + `) (host|page|test): `)
	for line, reason := range listed(t) {
		assert.Regexp(t, scope, line, "no test looks for this line")
		assert.True(t, reason != "" && strings.Contains(page, reason), "docs/upgrading.md does not say %q, which is the reason for\n%s", reason, line)
	}
}

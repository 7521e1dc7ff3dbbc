package docs_test

import (
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheManualHasEveryWordOfTheUI(t *testing.T) {
	pairs := func(pattern, text string) map[string]string {
		found := map[string]string{}
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
			found[match[1]] = match[2]
		}
		require.NotEmpty(t, found)
		return found
	}
	source := regexp.MustCompile(`(?s)Object\.freeze\(.*?\n}\);`).FindString(read(t, ".js")[checkout+"/myaccount/ui/assets/strings.js"])
	require.Equal(t, pairs(`(?m)^  (\w+): "(.*)",$`, source), pairs("(?m)^\\| `(\\w+)` \\| (.*) \\|$", read(t, ".md")[checkout+"/docs/ui-strings.md"]))
}

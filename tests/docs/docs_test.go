// Package docs_test keeps the manual true.
package docs_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const checkout = "../.."

// read returns the module's files with that extension, by path.
func read(t *testing.T, extension string) map[string]string {
	t.Helper()
	files := map[string]string{}
	require.NoError(t, filepath.WalkDir(checkout, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != checkout && (strings.HasPrefix(entry.Name(), ".") || entry.Name() == "node_modules") {
			return filepath.SkipDir
		}
		if err == nil && filepath.Ext(path) == extension {
			var content []byte
			content, err = os.ReadFile(path)
			files[path] = string(content)
		}
		return err
	}))
	require.NotEmpty(t, files)
	return files
}

func TestEveryGoSnippetIsInCompiledCode(t *testing.T) {
	words := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	var source strings.Builder
	for _, content := range read(t, ".go") {
		source.WriteString(words(content))
	}
	snippets := 0
	for page, content := range read(t, ".md") {
		for _, block := range regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(content, -1) {
			snippets++
			require.True(t, strings.Contains(source.String(), words(block[1])), "%s has a snippet that no Go file has:\n%s", page, block[1])
		}
	}
	require.NotZero(t, snippets)
}

// A reader pastes the snippets into one program, where only the last assignment would count.
func TestNoTwoSnippetsSetTheSameField(t *testing.T) {
	pages, setBy := read(t, ".md"), map[string]string{}
	start := filepath.Join(checkout, "docs", "start.md")
	for _, field := range regexp.MustCompile(`(?m)^\t\t(\w+): `).FindAllStringSubmatch(pages[start], -1) {
		setBy[field[1]] = start
	}
	require.Contains(t, setBy, "EndSessions")
	for page, content := range pages {
		for _, field := range regexp.MustCompile(`(?m)^cfg\.(\w+) = `).FindAllStringSubmatch(content, -1) {
			require.Empty(t, setBy[field[1]], "%s sets cfg.%s too", page, field[1])
			setBy[field[1]] = page
		}
	}
	require.Contains(t, setBy, "RPID")
}

func TestLinksLeadSomewhere(t *testing.T) {
	pages := read(t, ".md")
	for page, content := range pages {
		for _, link := range regexp.MustCompile(`(?:\]\(|src=")([^)":#]*)(?:#([^)":]+))?[)"]`).FindAllStringSubmatch(prose(content), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			_, err := os.Stat(target)
			require.NoError(t, err, page)
			if link[2] != "" {
				require.Contains(t, anchors(pages[target]), link[2], "%s links to a heading of %s", page, target)
			}
		}
	}
}

func prose(page string) string {
	return regexp.MustCompile("(?s)```.*?```|`[^`\n]*=\"[^`\n]*`").ReplaceAllString(page, "")
}

func anchors(page string) (all []string) {
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(prose(page), -1) {
		all = append(all, strings.ReplaceAll(regexp.MustCompile(`[^\w -]`).ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
	}
	return all
}

func TestAHostLinksOnlyWhatItImports(t *testing.T) {
	list := func(args ...string) string {
		command := exec.CommandContext(t.Context(), "go", append([]string{"list"}, args...)...)
		command.Dir = checkout
		out, err := command.Output()
		require.NoError(t, err)
		return string(out)
	}
	optional := regexp.MustCompile(`modernc\.org|jackc|go-sql-driver|alexedwards|coreos|testify|chromedp|go-chi|kin-openapi`)
	require.Empty(t, optional.FindAllString(list("-deps", ".", "./myaccount", "./myaccount/signin", "./myaccount/ui", "./myaccount/wellknown",
		"./myaccount/myaccounttest", "./store/sqlstore", "./store/memstore", "./store/storetest"), -1))
	require.Regexp(t, optional, list("-deps", "./store/scsstore"), "one would be noticed")

	modules := list("-deps", "-f", "{{with .Module}}{{.Path}}{{end}}", "./middleware", "./store", "./store/sqlstore", "./store/storetest")
	require.Empty(t, strings.Fields(strings.ReplaceAll(modules, "github.com/passkeys/passkeys", "")), "these need only the standard library")

	for line := range strings.Lines(list("-f", "{{.ImportPath}} {{.Imports}}", "./...")) {
		require.Equal(t, strings.HasPrefix(line, "github.com/passkeys/passkeys/internal/ceremony "), strings.Contains(line, "go-webauthn"), line)
	}
}

package main

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/passkeys/passkeys/tests/testenv"
)

func TestTheCommentsCurlCommands(t *testing.T) {
	if _, err := exec.LookPath("curl"); err != nil {
		testenv.Missing(t, "curl is not installed")
	}
	source, err := os.ReadFile("main.go")
	require.NoError(t, err)
	commands := regexp.MustCompile(`(?m)^//\t(curl .*)`).FindAllStringSubmatch(string(source), -1)
	answers := []string{`^204$`, `^204$`, `^{"name":"ada"}\s*200$`, `^\[\]\s*200$`, `(?s)"challenge":.*200$`}
	require.Len(t, commands, len(answers))

	server, dir := serve(t, newTestApp(t)), t.TempDir()
	for i, command := range commands {
		line := strings.ReplaceAll(command[1], origin, server.URL) + " --noproxy '*' --write-out '%{http_code}'"
		curl := exec.CommandContext(t.Context(), "sh", "-c", line)
		curl.Dir = dir
		out, err := curl.Output()
		require.NoError(t, err, line)
		require.Regexp(t, answers[i], string(out), line)
	}
}

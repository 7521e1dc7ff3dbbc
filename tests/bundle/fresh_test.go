package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheServedFilesAreFresh(t *testing.T) {
	const fix = "run: go generate ./myaccount/ui"
	want, err := build(filepath.Join(dir, "assets"))
	require.NoError(t, err)
	for name, content := range want {
		got, err := os.ReadFile(filepath.Join(dir, "dist", name))
		require.NoError(t, err, fix)
		if string(got) != content {
			t.Errorf("dist/%s is stale; %s", name, fix)
		}
	}
	files, err := os.ReadDir(filepath.Join(dir, "dist"))
	require.NoError(t, err)
	require.Len(t, files, len(want), fix)
}

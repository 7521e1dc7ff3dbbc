// Bundle makes the files that package ui serves, in myaccount/ui/dist, from the sources in
// myaccount/ui/assets. It is in this module so that no host has to download esbuild.
// From the repository's root, run it with:
//
//	go generate ./myaccount/ui
package main

import (
	"log"
	"os"
	"path/filepath"
)

// dir is the directory of package ui, as seen from this one.
const dir = "../../myaccount/ui"

func main() {
	if err := generate(); err != nil {
		log.Fatal(err)
	}
}

func generate() error {
	files, err := build(filepath.Join(dir, "assets"))
	if err != nil {
		return err
	}
	dist := filepath.Join(dir, "dist")
	if err := os.RemoveAll(dist); err != nil {
		return err
	}
	if err := os.Mkdir(dist, 0o750); err != nil {
		return err
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dist, name), []byte(content), 0o600); err != nil {
			return err
		}
	}
	return nil
}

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

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: bundle <directory of package ui>")
	}
	if err := generate(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func generate(dir string) error {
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

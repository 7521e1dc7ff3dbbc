// Host is an app that is written against the first release, and with the build tags "second",
// "third" and "fourth" against those too. It prints what it observes as one line of JSON. With
// the argument "serve" it prints its address instead, and serves the pages' tests.
//
// It must build on those releases, so it uses nothing that came later.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"log/slog"
	"net/http"
	"os"
	"regexp"

	"github.com/passkeys/passkeys/myaccount/myaccounttest"
)

var (
	observed  = map[string]string{}
	scenarios = []func(){answers, mounts, stores, counters, keepLast, twoSites, schemaFiles}
	serve     = serveParts
	commands  = map[string]func(){"serve": servePages}
)

func main() {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	if len(os.Args) > 1 {
		commands[os.Args[1]]()
		return
	}
	for _, scenario := range scenarios {
		scenario()
	}
	must(0, json.NewEncoder(os.Stdout).Encode(observed))
}

func must[T any](v T, err error) T {
	if err != nil {
		log.SetOutput(os.Stderr)
		log.Panic(err)
	}
	return v
}

// varying matches what differs between two runs: times, and random ids and challenges.
var varying = regexp.MustCompile(`\d{4}-\d\d-\d\dT[\d:.]+Z|[\w-]{20,}`)

func observe(name string, value any) {
	observed[name] = varying.ReplaceAllString(fmt.Sprint(value), "*")
}

// outcome says how a call of the client ended.
func outcome(err error) string {
	var refusal *myaccounttest.Error
	if errors.As(err, &refusal) {
		return fmt.Sprint(refusal.Status)
	} else if err != nil {
		return err.Error()
	}
	return "ok"
}

// observeAnswer notes an answer's status, the headers that clients act on, and each value in its JSON.
func observeAnswer(name string, answer *http.Response) {
	defer answer.Body.Close()
	observe(name, answer.StatusCode)
	for _, header := range []string{"Allow", "Cache-Control", "Content-Type", "Access-Control-Allow-Origin", "WWW-Authenticate"} {
		if value := answer.Header.Get(header); value != "" {
			observe(name+" "+header, value)
		}
	}
	var body any
	if json.NewDecoder(answer.Body).Decode(&body) == nil {
		observeJSON(name+" ", body)
	}
}

func observeJSON(name string, value any) {
	switch value := value.(type) {
	case map[string]any:
		delete(value, "errorCauses") // these are sentences for a developer, which may be reworded
		for key, member := range value {
			observeJSON(name+"."+key, member)
		}
	case []any:
		observe(name+".length", len(value))
		for i, element := range value {
			observeJSON(fmt.Sprint(name, ".", i), element)
		}
	default:
		observe(name, value)
	}
}

// Package model_test runs random histories against the real handlers, and checks six rules:
//
//  1. Nothing is lost. A passkey that the server accepted signs in until someone with the
//     right to do so removes it. A removed one never signs in again.
//  2. Nobody is left inside. Once a recovery has answered 200, nothing that an earlier
//     holder had or had begun works. Nor does a link whose account has changed or is disabled.
//  3. Nobody is locked out. When the faults stop, the owner can sign in or finish a
//     recovery, and can then enroll.
//  4. Nobody else is touched. What is done to one user changes nothing for another user,
//     site or tenant.
//  5. A refusal changes nothing, and a passing fault ends no session and reports no clone.
//  6. A second factor never signs in alone until it has earned that, by reporting a PIN or
//     that it can be synced, in a step that follows the password.
//
// A seed decides a history's settings and steps. Each history runs on a fake clock, and only
// one of its requests runs at a time, so a seed always replays the same history.
//
//	go test ./tests/model                                          # the fixed seeds
//	go test ./tests/model -v -timeout 0 -model.for 10m             # fresh seeds, on every store
//	go test ./tests/model -v -run Model/postgres -model.for 5m     # or on one
//	go test ./tests/model -v -run Model/memstore -model.seed 7     # one history, printed
//
// To add a kind of step, write its script and list it in steps_test.go.
package model_test

import (
	"flag"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"
)

var (
	duration = flag.Duration("model.for", 0, "run fresh seeds for this long, in place of the fixed ones")
	onlySeed = flag.Uint64("model.seed", 0, "run only this seed, and print its history")
)

// maxReports bounds how many different failures a run shrinks and prints for each store.
const maxReports = 20

func TestModel(t *testing.T) {
	was := debug.SetGCPercent(400) // Histories make much garbage and keep little.
	t.Cleanup(func() { debug.SetGCPercent(was) })
	for _, kind := range []struct {
		name  string
		fixed uint64 // how many seeds an ordinary run tries
	}{{"memstore", 500}, {"sqlite", 30}, {"postgres", 22}, {"mysql", 22}} {
		t.Run(kind.name, func(t *testing.T) {
			t.Parallel()
			b, began := newBackend(t, kind.name), time.Now()
			switch {
			case *onlySeed != 0:
				t.Log("\n" + strings.Join(generate(*onlySeed).play(t, b).story, "\n"))
				explore(t, b, *onlySeed, func(done uint64) bool { return done < 1 })
			case *duration > 0:
				explore(t, b, 1+rand.Uint64N(1e12), func(uint64) bool { return time.Since(began) < *duration })
			default:
				explore(t, b, 1, func(done uint64) bool { return done < kind.fixed/slowdown() })
			}
		})
	}
}

// slowdown returns by how much to divide the number of fixed seeds. The race detector makes a
// history several times slower, and finds little where one request runs at a time.
func slowdown() uint64 {
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		return 5
	}
	return 1
}

// explore plays the seeds from first on. Of the histories that fail in the same way, it
// reports the first.
func explore(t *testing.T, b backend, first uint64, more func(done uint64) bool) {
	var done uint64
	var steps, requests, failed int
	reported := map[string]bool{}
	for ; more(done) && len(reported) < maxReports; done++ {
		h := generate(first + done)
		result := h.play(t, b)
		steps, requests = steps+result.steps, requests+result.requests
		if result.breach == nil {
			continue
		}
		failed++
		if way := h.wrapper.name + result.breach.kind; !reported[way] {
			reported[way] = true
			result = h.shrink(t, b, result)
			t.Errorf("seed %d on %s, %s\n%s\nReplay: go test ./tests/model -v -run Model/%s -model.seed %d",
				h.seed, b.name, h.wrapper.name, strings.Join(result.story, "\n"), b.name, h.seed)
		}
	}
	t.Logf("%d histories from seed %d, with %d steps and %d requests; %d failed", done, first, steps, requests, failed)
}

package model_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"
)

// A history is all that a seed decides.
type history struct {
	seed           uint64
	wrapper        wrapper
	faulty         bool     // the store is behind the fault layer, which is itself a wrapper
	odds           int      // a request has one chance in this many to stall, and the same to meet a fault
	outageOdds     int      // a fault has one chance in this many to last
	weak, slow     []string // the calls that often fail in this history, and those that often stall
	keepLast       bool
	authorize      bool // the host has an Authorize hook for sign-ins
	stepUp         bool // the host sets MaxAuthAge
	findUser       bool // the host sets FindUser
	byName         bool // the host sets UserIDByName, and some keys are not discoverable
	clearsPassword bool // the host removes the password on EventRecovered, so a thief may know it
	loadsEarly     bool // middleware loads the session a moment before the request reaches the library
	noPINs         bool // some keys have no PIN
	steps          []step
}

// A step has a seed of its own, so that dropping one step changes the others little.
type step struct {
	script func(*task)
	seed   uint64
}

type outcome struct {
	story           []string
	breach          *breach
	steps, requests int
}

func generate(seed uint64) history {
	r := rand.New(rand.NewPCG(seed, 0))
	h := history{seed: seed, wrapper: pick(r, wrappers), faulty: r.IntN(5) > 0, odds: pick(r, []int{2, 4, 8})}
	h.keepLast, h.authorize, h.stepUp = r.IntN(3) == 0, r.IntN(2) == 0, r.IntN(3) == 0
	h.findUser, h.byName, h.clearsPassword = r.IntN(5) > 0, r.IntN(3) == 0, r.IntN(3) > 0
	h.loadsEarly, h.noPINs = r.IntN(2) == 0, r.IntN(2) == 0
	h.outageOdds = pick(r, []int{1, 3, 8, 8})
	for range r.IntN(3) {
		h.weak = append(h.weak, pick(r, spots))
	}
	for range r.IntN(4) {
		h.slow = append(h.slow, pick(r, spots))
	}
	// Each history favours some kinds of step and lacks others. That reaches rare
	// combinations sooner than one mix would.
	var mix []func(*task)
	for _, kind := range kinds {
		mix = append(mix, slices.Repeat([]func(*task){kind.script}, kind.weight*pick(r, []int{0, 0, 1, 1, 2, 6}))...)
	}
	mix = append(mix, enroll, resume)
	for range 20 + r.IntN(30) {
		h.steps = append(h.steps, step{pick(r, mix), r.Uint64()})
	}
	return h
}

func (h history) play(t *testing.T, b backend) (result outcome) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, h, b)
		for _, s := range h.steps {
			if w.breach == nil {
				w.start(s, false)
				w.steps++
			}
		}
		w.releaseAll()
		if w.breach == nil {
			w.start(step{ending, h.seed}, true)
		}
		result = w.outcome
	})
	return result
}

// shrink drops steps for as long as the history still fails in the same way.
func (h history) shrink(t *testing.T, b backend, failed outcome) outcome {
	h.steps = h.steps[:failed.steps]
	for _, size := range []int{8, 4, 2, 1, 1} {
		for i := len(h.steps) - size; i >= 0; i -= size {
			shorter := h
			shorter.steps = slices.Delete(slices.Clone(h.steps), i, i+size)
			if result := shorter.play(t, b); result.breach != nil && result.breach.kind == failed.breach.kind {
				h, failed = shorter, result
			}
		}
	}
	return failed
}

// pick returns one of the choices, or the zero value if there are none.
func pick[T any](r *rand.Rand, choices []T) (chosen T) {
	if len(choices) > 0 {
		chosen = choices[r.IntN(len(choices))]
	}
	return chosen
}

// recent is like pick, but favours the last choices.
func recent[T any](r *rand.Rand, choices []T) T {
	if keep := 1 + r.IntN(4); keep < 4 && keep < len(choices) {
		choices = choices[len(choices)-keep:]
	}
	return pick(r, choices)
}

func where[T any](all []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(one T) bool { return !keep(one) })
}

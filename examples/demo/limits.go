package main

import (
	"net/http"
	"sync"
	"time"
)

// A limiter counts by key, and starts afresh every ten minutes.
type limiter struct {
	mu     sync.Mutex
	since  time.Time
	counts map[string]int
}

func (l *limiter) allow(key string, most int) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if time.Since(l.since) >= 10*time.Minute {
		l.since, l.counts = time.Now(), map[string]int{}
	}
	l.counts[key]++
	return l.counts[key] <= most
}

func (a *app) limited(r *http.Request, _ *view) error {
	if !a.limits.allow("caller "+caller(r), 30) {
		return mistake("That was too many tries. Wait ten minutes.")
	}
	return nil
}

// mayMail counts each kind of mail apart, so that no other kind can use up the recoveries.
func (a *app) mayMail(kind, email string) bool { return a.limits.allow(kind+" "+email, 3) }

package main

import (
	"context"
	"crypto/sha256"
	"maps"
	"net/http"
	"strings"
	"sync"
	"time"
)

// handleForm serves a form whose action is not the address of its page. A refused form leaves the
// browser at the action, and signing in again comes back there, so a GET leads on to the page.
func handleForm(mux *http.ServeMux, action, page string, handler http.Handler) {
	mux.Handle("POST "+action, handler)
	mux.Handle("GET "+action, http.RedirectHandler(page, http.StatusSeeOther))
}

// takeForms reads the forms that are posted to the routes of mux, and has each one act once. It goes
// outside the session middleware, because it must see the cookie that an answer sets.
func (a *app) takeForms(mux *http.ServeMux, next http.Handler) http.Handler {
	// Another site must not be able to repeat a form, and so plant its session in a browser.
	forms := http.NewCrossOriginProtection().Handler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.Body = http.MaxBytesReader(w, r.Body, 4<<10)
		if r.ParseForm() != nil { // before any check, so that a slow body cannot outlast one
			http.Error(w, "The form could not be read.", http.StatusBadRequest)
			return
		}
		a.serveOnce(w, r, next)
	}))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, pattern := mux.Handler(r); strings.HasPrefix(pattern, "POST ") {
			forms.ServeHTTP(w, r)
		} else {
			next.ServeHTTP(w, r)
		}
	})
}

// A submission is a form that was posted in the last minute.
type submission struct {
	mu     sync.Mutex
	answer http.Header
}

// serveOnce gives a repeat of a form the redirect and the cookie that the first one got. At a double
// click the browser drops the first answer, which may hold the session's new token. The field "once"
// is random and only that page has it, so a stolen cookie is not enough to ask for the answer.
func (a *app) serveOnce(w http.ResponseWriter, r *http.Request, next http.Handler) {
	if r.PostForm.Get("once") == "" {
		next.ServeHTTP(w, r)
		return
	}
	key := sha256.Sum256([]byte(r.URL.Path + "?" + r.PostForm.Encode()))
	stored, repeated := a.submissions.LoadOrStore(key, &submission{})
	if !repeated {
		time.AfterFunc(time.Minute, func() { a.submissions.Delete(key) })
	}
	s := stored.(*submission)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.answer.Get("Location") != "" { // a form that was refused, or that failed, runs again
		maps.Copy(w.Header(), s.answer.Clone())
		w.WriteHeader(http.StatusSeeOther)
		return
	}
	// The browser hangs up at the second click, which must not stop the work half way.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(r.Context()), time.Minute)
	defer cancel()
	next.ServeHTTP(w, r.WithContext(ctx))
	s.answer = w.Header().Clone()
}

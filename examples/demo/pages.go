package main

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"unicode"

	"github.com/passkeys/passkeys"
)

// A view is what a request's steps have found out, and what its template sees.
type view struct {
	User     passkeys.User
	Version  int64   // the session_version of the user's session
	Stale    bool    // the user's sign-in is not recent
	Change   *change // the user's pending change of address, if any
	ReturnTo string  // where to go after signing in
	Email    string  // what was typed, so that a refused form keeps it
	Once     string  // a random value that marks the forms of this page
	News     string  // what became of the form that led here
	Mistake  mistake
	Data     any // whatever else one page needs
}

// A step is one part of a page's work. An error from it skips the later steps.
type step func(*http.Request, *view) error

// A mistake is shown on the page, and a redirect leads to another.
type (
	mistake  string
	redirect string
)

func (m mistake) Error() string  { return string(m) }
func (r redirect) Error() string { return "see " + string(r) }

// page runs the steps, and then shows the template.
func (a *app) page(name string, steps ...step) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'")
		w.Header().Set("Cache-Control", "no-store")
		v := view{ReturnTo: localPath(r.URL.Query().Get("return_to")), Email: r.PostForm.Get("email"), Once: rand.Text(), News: a.news(r)}
		var err error
		for i := 0; i < len(steps) && err == nil; i++ {
			err = steps[i](r, &v)
		}
		var to redirect
		switch {
		case errors.As(err, &to):
			http.Redirect(w, r, string(to), http.StatusSeeOther)
			return
		case errors.As(err, &v.Mistake):
			w.WriteHeader(http.StatusBadRequest)
		case err != nil:
			slog.Error("a request failed", "page", name, "error", err)
			http.Error(w, "Something went wrong. Try again.", http.StatusInternalServerError)
			return
		}
		if err := a.pages.ExecuteTemplate(w, name, v); err != nil {
			slog.Error("a page failed", "page", name, "error", err)
		}
	})
}

// report leads to a page that shows the news. The words are kept in the session, so that no link
// can make a page claim a change. They stay there, because a double click loads the page twice.
func (a *app) report(ctx context.Context, page, news string) error {
	a.sessions.Put(ctx, "news", news)
	return redirect(page + "?news")
}

func (a *app) news(r *http.Request) string {
	switch query := r.URL.Query(); {
	case query.Has("news"):
		return a.sessions.GetString(r.Context(), "news")
	case query.Has("ended"): // from signedIn, which stores no session for a stranger
		return "Your session had ended, so nothing was changed or deleted. Sign in, and try again."
	}
	return ""
}

// localPath returns path if it stays on this site, and otherwise "/". Browsers read a
// backslash as a slash and drop tabs.
func localPath(path string) string {
	if strings.ContainsFunc(path, unicode.IsControl) || !strings.HasPrefix(path, "/") || strings.HasPrefix(path, "//") || strings.Contains(path, `\`) {
		return "/"
	}
	return path
}

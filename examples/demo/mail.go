package main

import (
	"context"
	"io"
	"log"
	"log/slog"
	"net/http"
	"net/mail"
	"strings"
	"time"
)

// printMail stands in for a mail server. A real app must never print or log a link.
func printMail(out io.Writer) func(ctx context.Context, to, text string) error {
	printer := log.New(out, "", 0)
	return func(_ context.Context, to, text string) error {
		printer.Printf("Mail to %q: %s", to, text)
		return nil
	}
}

// formEmail returns the form's address in lower case, which is how the app stores and mails it.
func formEmail(r *http.Request) (string, error) {
	email := strings.ToLower(strings.TrimSpace(r.PostForm.Get("email")))
	if parsed, err := mail.ParseAddress(email); err != nil || parsed.Address != email || len(email) > 254 {
		return "", mistake("That is not an email address. Check it, and try again.")
	}
	return email, nil
}

// later runs a job apart from its request, whose answer then does not wait for it.
func (a *app) later(ctx context.Context, job func(context.Context) error) {
	a.jobs.Go(func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
		defer cancel()
		if err := job(ctx); err != nil {
			slog.ErrorContext(ctx, "a job failed", "error", err)
		}
	})
}

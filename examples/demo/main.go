// Demo stands in for an existing web app, with its own users, passwords and
// sessions in one SQLite file, that has had passkeys added. The parts to copy are
// passkeys.go and, for accounts with no password, signup.go and recovery.go.
package main

import (
	"context"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	_ "modernc.org/sqlite"
)

func main() {
	addr := flag.String("addr", "localhost:8080", "the address to listen on")
	file := flag.String("db", "demo.db", "the SQLite file")
	maxAuthAge := flag.Duration("max-auth-age", 15*time.Minute, "how long after a sign-in passkeys may be changed without a confirmation")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, *addr, *file, *maxAuthAge, os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "demo:", err)
		os.Exit(1)
	}
}

// openDB sets a timeout, which makes the app's own statements wait for each other.
func openDB(file string) (*sql.DB, error) {
	return sql.Open("sqlite", file+"?_pragma=busy_timeout(10000)")
}

// run serves until ctx ends, and then lets the requests in flight finish.
func run(ctx context.Context, addr, file string, maxAuthAge time.Duration, out io.Writer) error {
	if maxAuthAge < time.Second {
		return fmt.Errorf("-max-auth-age is %v; give at least 1s", maxAuthAge)
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", addr)
	if err != nil {
		return fmt.Errorf("%w; choose another address with -addr", err)
	}
	defer listener.Close()
	// Browsers allow passkeys without TLS only under the name localhost.
	origin := strings.TrimSuffix(fmt.Sprintf("http://localhost:%d", listener.Addr().(*net.TCPAddr).Port), ":80")

	db, err := openDB(file)
	if err != nil {
		return err
	}
	defer db.Close()
	handler, err := newApp(ctx, db, origin, maxAuthAge, out)
	if err != nil {
		return fmt.Errorf("setting up %s: %w", file, err)
	}

	server := &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: 5 * time.Second,
		ReadTimeout:       15 * time.Second,
		WriteTimeout:      30 * time.Second,
		IdleTimeout:       2 * time.Minute,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	fmt.Fprintln(out, "Open", origin)

	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
	defer cancel()
	return errors.Join(server.Shutdown(grace), server.Close())
}

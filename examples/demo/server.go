package main

import (
	"context"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"os/signal"
	"syscall"
	"time"

	_ "modernc.org/sqlite"

	"github.com/passkeys/passkeys/store/sqlstore"
)

func start(addOns ...addOn) {
	a := &app{}
	addr := flag.String("addr", "localhost:8080", "the address to listen on")
	file := flag.String("db", "demo.db", "the SQLite file")
	flag.StringVar(&a.origin, "origin", "", "the site's address behind an HTTPS proxy, such as https://app.example")
	flag.DurationVar(&a.maxAuthAge, "max-auth-age", 15*time.Minute, "how long a sign-in counts as recent")
	flag.DurationVar(&a.addressWait, "address-wait", 72*time.Hour, "how long a change of address must wait")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := a.run(ctx, *addr, *file, os.Stdout, addOns...)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

// run serves until ctx ends, and then lets the requests and the mail in flight finish.
func (a *app) run(ctx context.Context, addr, file string, out io.Writer, addOns ...addOn) error {
	if a.maxAuthAge < time.Second {
		return fmt.Errorf("-max-auth-age is %v; give at least 1s", a.maxAuthAge)
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", addr)
	if err != nil {
		return fmt.Errorf("%w; choose another address with -addr", err)
	}
	defer listener.Close()
	if a.origin == "" { // browsers allow passkeys without TLS only under the name localhost
		a.origin = fmt.Sprintf("http://localhost:%d", listener.Addr().(*net.TCPAddr).Port)
	}
	// With write-ahead logging, a job that stores a link cannot be seen to hold up other requests.
	if a.db, err = sql.Open("sqlite", file+"?_pragma=busy_timeout(10000)&_pragma=journal_mode(WAL)"); err != nil {
		return err
	}
	defer a.db.Close()
	defer a.jobs.Wait()
	a.store, a.mail = sqlstore.New(a.db, sqlstore.SQLite), printMail(out)
	handler, err := a.handler(ctx, addOns...)
	if err != nil {
		return fmt.Errorf("setting up %s: %w", file, err)
	}

	server := &http.Server{Handler: handler, ReadTimeout: 15 * time.Second, WriteTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	fmt.Fprintln(out, "Open", a.origin)
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
	defer cancel()
	return errors.Join(server.Shutdown(grace), server.Close())
}

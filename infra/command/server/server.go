// Package server runs all of Foyer in one process: every function's handlers
// and both jobs, on an embedded table and keys in a data folder.
package server

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"runtime"
	"sync"
	"time"

	deliveries "github.com/foyer-sso/foyer/functions/outbox"
	"github.com/foyer-sso/foyer/infra/command/datafolder"
	"github.com/foyer-sso/foyer/shared/base/outbound"
	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/core/mail"
	"github.com/foyer-sso/foyer/shared/core/token"
	"github.com/foyer-sso/foyer/shared/storage/outbox"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/storage/table/bolt"
)

// Parts are what a deployment stands on: on AWS, DynamoDB and KMS.
type Parts struct {
	Table  table.Table
	Vault  keys.Vault
	Master seal.Master
	Now    func() time.Time
}

// NewEnv assembles the parts for one process.
func NewEnv(s settings.Settings, log *slog.Logger, p Parts) *app.Env {
	db := store.New(p.Table, p.Now)
	ring := keys.NewEmbedded(db, p.Vault, s.KeyPeriod)
	return &app.Env{
		Settings: s, Log: log, DB: db, Sealer: seal.New(p.Master), Keys: ring,
		Tokens: token.NewIssuer(s.Issuer, db, ring), Outbound: outbound.New(s.AllowedUpstreams),
	}
}

// Folder is an open data folder. One process at a time can have it.
type Folder struct {
	Parts
	Bolt *bolt.Table
	// MaxConnections bounds the connections that Serve keeps open.
	MaxConnections int

	data *datafolder.Folder
}

// OpenFolder opens a data folder, or makes one where there is none. It refuses one that is not whole.
func OpenFolder(dir string) (*Folder, error) {
	f, err := datafolder.Open(context.Background(), dir)
	if err != nil {
		return nil, err
	}
	return &Folder{Parts: Parts{f.Table, f.Vault, f.Master, time.Now}, Bolt: f.Table, MaxConnections: DefaultMaxConnections, data: f}, nil
}

// Close lets another process open the folder.
func (f *Folder) Close() error { return f.data.Close() }

// drainTime is how long the requests in hand get to finish at shutdown.
const drainTime = 30 * time.Second

// ballastBytes are allocated and never touched, so they take no memory. The collector runs whenever the heap has doubled,
// and with Foyer's few megabytes that took a tenth of a login's CPU. Raising GOGC would multiply password hashing's memory too.
const ballastBytes = 16 << 20

// Serve answers requests and runs the jobs until ctx ends, then finishes the requests in hand.
func (f *Folder) Serve(ctx context.Context, env *app.Env, listener net.Listener, handler http.Handler, sender mail.Sender) error {
	ballast := make([]byte, ballastBytes)
	defer runtime.KeepAlive(ballast)
	jobsCtx, stopJobs := context.WithCancel(context.WithoutCancel(ctx))
	var jobs sync.WaitGroup
	defer jobs.Wait()
	defer stopJobs()
	jobs.Go(func() { outbox.NewLocal(deliveries.Engine(env, sender), f.Bolt).Run(jobsCtx) })
	jobs.Go(func() { f.maintain(jobsCtx, env) })
	if control, err := f.data.Listen(ctx); err != nil {
		env.Log.WarnContext(ctx, "foyer backup and foyer check will work only once this server has stopped", "error", err.Error())
	} else {
		jobs.Go(func() { f.data.ServeCopies(jobsCtx, control) })
	}
	env.Ready = f.data.Ready

	server := &http.Server{
		Handler: handler, ErrorLog: slog.NewLogLogger(env.Log.Handler(), slog.LevelWarn), MaxHeaderBytes: 64 << 10,
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, WriteTimeout: time.Minute, IdleTimeout: 2 * time.Minute,
		ConnState: newConnections(f.MaxConnections).track,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	env.Log.InfoContext(ctx, "shutting down")
	drain, cancel := context.WithTimeout(jobsCtx, drainTime)
	defer cancel()
	return server.Shutdown(drain)
}

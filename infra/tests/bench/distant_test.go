//go:build bench

package bench

import (
	"context"
	"time"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// What is added to each call, to stand for the way to AWS and back.
const (
	tableDelay = 5 * time.Millisecond
	kmsDelay   = 25 * time.Millisecond
)

// atADistance delays a server's calls to its table and keys.
func atADistance(p *server.Parts) {
	p.Table, p.Vault, p.Master = distantTable{p.Table}, distantVault{p.Vault}, distantMaster{p.Master}
}

type distantTable struct{ inner table.Table }

func (t distantTable) Get(ctx context.Context, keys ...table.Key) ([]*table.Item, error) {
	<-time.After(tableDelay)
	return t.inner.Get(ctx, keys...)
}

func (t distantTable) Query(ctx context.Context, q table.Query) (table.Page, error) {
	<-time.After(tableDelay)
	return t.inner.Query(ctx, q)
}

func (t distantTable) Write(ctx context.Context, ops ...table.Op) error {
	<-time.After(tableDelay)
	return t.inner.Write(ctx, ops...)
}

func (t distantTable) Add(ctx context.Context, op table.Op) (int64, error) {
	<-time.After(tableDelay)
	return t.inner.Add(ctx, op)
}

type distantVault struct{ keys.Vault }

func (v distantVault) Sign(ctx context.Context, alg keys.Algorithm, ref string, digest []byte) ([]byte, error) {
	<-time.After(kmsDelay)
	return v.Vault.Sign(ctx, alg, ref, digest)
}

type distantMaster struct{ inner seal.Master }

func (m distantMaster) NewKey(ctx context.Context, b seal.Binding) (key, wrapped []byte, err error) {
	<-time.After(kmsDelay)
	return m.inner.NewKey(ctx, b)
}

func (m distantMaster) OpenKey(ctx context.Context, b seal.Binding, wrapped []byte) ([]byte, error) {
	<-time.After(kmsDelay)
	return m.inner.OpenKey(ctx, b, wrapped)
}

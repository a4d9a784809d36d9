package foyertest

import (
	"context"
	"sync/atomic"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/storage/table/tabletest"
)

// Calls counts what would be requests to AWS.
type Calls struct {
	// Table is round trips to DynamoDB.
	Table int
	// Signatures and Sealing are requests to KMS.
	Signatures, Sealing int
}

// Count returns the calls that the server makes while fn runs.
func (s *Server) Count(fn func()) Calls {
	m := &s.meter
	trips, signatures, sealing := m.trips.Load(), m.signatures.Load(), m.sealing.Load()
	fn()
	return Calls{int(m.trips.Load() - trips), int(m.signatures.Load() - signatures), int(m.sealing.Load() - sealing)}
}

type meter struct{ trips, signatures, sealing atomic.Int64 }

// wrap also divides each write as DynamoDB gets it, so that tests meet what can happen between its steps.
func (m *meter) wrap(p server.Parts) server.Parts {
	p.Table, p.Vault, p.Master = tabletest.InSteps(meteredTable{p.Table, m}), meteredVault{p.Vault, m}, meteredMaster{p.Master, m}
	return p
}

type meteredTable struct {
	inner table.Table
	*meter
}

func (t meteredTable) Get(ctx context.Context, keys ...table.Key) ([]*table.Item, error) {
	t.trips.Add(int64(len(keys)+99) / 100)
	return t.inner.Get(ctx, keys...)
}

func (t meteredTable) Query(ctx context.Context, q table.Query) (table.Page, error) {
	t.trips.Add(1)
	return t.inner.Query(ctx, q)
}

func (t meteredTable) Write(ctx context.Context, ops ...table.Op) error {
	t.trips.Add(1)
	return t.inner.Write(ctx, ops...)
}

func (t meteredTable) Add(ctx context.Context, op table.Op) (int64, error) {
	t.trips.Add(1)
	return t.inner.Add(ctx, op)
}

type meteredVault struct {
	keys.Vault
	*meter
}

func (v meteredVault) Sign(ctx context.Context, alg keys.Algorithm, ref string, digest []byte) ([]byte, error) {
	v.signatures.Add(1)
	return v.Vault.Sign(ctx, alg, ref, digest)
}

type meteredMaster struct {
	inner seal.Master
	*meter
}

func (m meteredMaster) NewKey(ctx context.Context, b seal.Binding) (key, wrapped []byte, err error) {
	m.sealing.Add(1)
	return m.inner.NewKey(ctx, b)
}

func (m meteredMaster) OpenKey(ctx context.Context, b seal.Binding, wrapped []byte) ([]byte, error) {
	m.sealing.Add(1)
	return m.inner.OpenKey(ctx, b, wrapped)
}

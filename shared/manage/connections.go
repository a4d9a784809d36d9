package manage

import (
	"context"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// ListConnections returns a page of connections.
func ListConnections(ctx context.Context, a Actor, r store.Range) (store.Page[connection.Connection], error) {
	s, err := a.Authorize(Read(apikey.Connections))
	if err != nil {
		return store.Page[connection.Connection]{}, err
	}
	return connection.List(ctx, s, r)
}

// GetConnection returns one connection.
func GetConnection(ctx context.Context, a Actor, id string) (*connection.Connection, error) {
	s, err := a.Authorize(Read(apikey.Connections))
	if err != nil {
		return nil, err
	}
	return connection.Get(ctx, s, id)
}

// GetConnections returns those of the connections that exist.
func GetConnections(ctx context.Context, a Actor, ids []string) ([]*connection.Connection, error) {
	s, err := a.Authorize(Read(apikey.Connections))
	if err != nil {
		return nil, err
	}
	return connection.GetMany(ctx, s, ids)
}

// PartnerConnection returns the connection to the partner's own provider, or nil.
func PartnerConnection(ctx context.Context, a Actor) (*connection.Connection, error) {
	s, err := a.Authorize(Read(apikey.Connections))
	if err != nil {
		return nil, err
	}
	return connection.OfPartner(ctx, s)
}

// CreateConnection stores a new connection.
func CreateConnection(ctx context.Context, a Actor, in connection.Input) (*connection.Connection, error) {
	s, err := a.Authorize(Write(apikey.Connections))
	if err != nil {
		return nil, err
	}
	return connection.Create(ctx, a.env, s, in)
}

// UpdateConnection changes the fields that in sets.
func UpdateConnection(ctx context.Context, a Actor, id string, in connection.Input) (*connection.Connection, error) {
	s, err := a.Authorize(Write(apikey.Connections))
	if err != nil {
		return nil, err
	}
	return connection.Update(ctx, a.env, s, id, in)
}

// DeleteConnection deletes a connection. Its users stay.
func DeleteConnection(ctx context.Context, a Actor, id string) error {
	s, err := a.Authorize(Write(apikey.Connections))
	if err != nil {
		return err
	}
	return connection.Delete(ctx, s, id)
}

// PutSingleConfig creates or replaces the connection that /v1/sso/config stands for.
func PutSingleConfig(ctx context.Context, a Actor, in connection.Input) (*connection.Connection, error) {
	s, err := a.Authorize(Write(apikey.Connections))
	if err != nil {
		return nil, err
	}
	return connection.PutSingleConfig(ctx, a.env, s, in)
}

// GetSingleConfig returns the connection that /v1/sso/config stands for.
func GetSingleConfig(ctx context.Context, a Actor) (*connection.Connection, error) {
	s, err := a.Authorize(Read(apikey.Connections))
	if err != nil {
		return nil, err
	}
	c, err := connection.OfSingleConfig(ctx, s)
	if err == nil && c == nil {
		return nil, fault.New(fault.NotFound, "single sign-on is not configured")
	}
	return c, err
}

// DeleteSingleConfig deletes the connection that /v1/sso/config stands for.
func DeleteSingleConfig(ctx context.Context, a Actor) error {
	if err := a.check(Write(apikey.Connections)); err != nil {
		return err
	}
	c, err := GetSingleConfig(ctx, a)
	if err != nil {
		return err
	}
	return DeleteConnection(ctx, a, c.ID)
}

// SavePartnerConnection changes the connection to the partner's own provider, or creates it.
func SavePartnerConnection(ctx context.Context, a Actor, in connection.Input) (*connection.Connection, error) {
	if err := a.check(Write(apikey.Connections)); err != nil {
		return nil, err
	}
	c, err := PartnerConnection(ctx, a)
	if err != nil {
		return nil, err
	}
	if c != nil {
		return UpdateConnection(ctx, a, c.ID, in)
	}
	in.Protocol, in.Partner = new(string(tenant.OIDC)), new(true)
	return CreateConnection(ctx, a, in)
}

// ListConnectionsOf returns all of one organization's connections.
func ListConnectionsOf(ctx context.Context, a Actor, orgID string) ([]*connection.Connection, error) {
	s, err := a.Authorize(Read(apikey.Connections))
	if err != nil {
		return nil, err
	}
	return connection.OfOrganization(ctx, s, orgID)
}

// Package scim keeps each connection's directory of users and groups (RFC 7644),
// and makes Foyer's users follow it.
//
// A SCIM User is a record of its own, tied to one of Foyer's users by address.
// Every key starts with the connection's DirectoryID, so a directory can name nothing of another's.
package scim

import (
	"context"
	"errors"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/scim/resource"
	"github.com/foyer-sso/foyer/shared/connections/scim/scimtoken"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Directory is one connection's, opened by its token.
type Directory struct {
	space   store.Space
	tenant  *tenant.Tenant
	conn    *connection.Connection
	baseURL string
	// newToken means that the token was issued after the directory had passed from one provider to the next.
	newToken bool
	// leaver is the id of the user who made the token, if they could no longer make it. See orphan.go.
	leaver string
}

var errToken = fault.New(fault.Unauthenticated, "the bearer token is missing, revoked, or not a SCIM token")

// Open returns the directory that a token is for, and a context in which that token is the actor.
func Open(ctx context.Context, env *app.Env, token string) (context.Context, *Directory, error) {
	ctx, holder, err := apikey.Authenticate(ctx, env.DB, token, apikey.SCIM)
	var conn *connection.Connection
	if err == nil {
		conn, err = connection.Current(ctx, holder.Space, holder.Subject)
	}
	switch {
	case errors.Is(err, apikey.ErrInvalid) || errors.Is(err, connection.ErrNotFound):
		return ctx, nil, errToken
	case err != nil:
		return ctx, nil, err
	case conn.Disabled || conn.Partner:
		return ctx, nil, fault.New(fault.Forbidden, "the token's connection is disabled")
	case !slices.Contains(conn.TokenSubjects(), holder.Subject):
		return ctx, nil, fault.New(fault.Forbidden, "the token's provider has been replaced, and its directory with it: use a token of the connection %s", conn.ID)
	}
	newToken := len(conn.Shared) > 0 && holder.Subject == conn.ID
	d := &Directory{space: holder.Space, tenant: holder.Tenant, conn: conn, baseURL: scimtoken.BaseURL(env.Settings.Issuer), newToken: newToken}
	return ctx, d, d.checkMaker(ctx, holder.Key)
}

// Resources is a directory's users, or its groups.
type Resources interface {
	Get(ctx context.Context, id string, view resource.View) (resource.Document, error)
	Search(ctx context.Context, q Query) (Results, error)
	Create(ctx context.Context, sent resource.Document) (id string, err error)
	Replace(ctx context.Context, id string, sent resource.Document) error
	Patch(ctx context.Context, id string, change *resource.Change) error
	Delete(ctx context.Context, id string) error
	// Location is the URL of a resource.
	Location(id string) string
}

// Resources returns those of one type.
func (d *Directory) Resources(t *resource.Type) Resources {
	all, of := Resources(d.groups()), d.groups().collection
	if t == resource.User() {
		all, of = d.users(), d.users().collection
	}
	if d.newToken {
		all = heir{all, of}
	}
	if d.conn.SelfServed {
		all = rationed{all, d}
	}
	return all
}

func (d *Directory) users() users   { return users{collection{d, resource.User(), userRecords}} }
func (d *Directory) groups() groups { return groups{collection{d, resource.Group(), groupRecords}} }

func (d *Directory) key(parts ...string) string {
	return store.Join(append([]string{d.conn.DirectoryID()}, parts...)...)
}

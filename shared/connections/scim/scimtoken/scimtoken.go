// Package scimtoken issues the bearer tokens with which an identity provider reaches its connection's directory.
package scimtoken

import (
	"cmp"
	"context"
	"errors"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Path is where the SCIM server is, for every directory: the token alone says which.
const Path = "/scim/v2"

// BaseURL is what to enter at the identity provider.
func BaseURL(issuer string) string { return issuer + Path }

// Issue makes a token for a connection. The secret is never available again.
func Issue(ctx context.Context, s store.Space, connectionID, name string) (*apikey.Key, string, error) {
	c, err := connection.Current(ctx, s, connectionID)
	if err != nil {
		return nil, "", err
	}
	// A token would speak for every address of the tenant, as only the operator's SSO key may.
	if c.Partner {
		return nil, "", fault.New(fault.Conflict, "the partner's provider has no directory: use the partner API")
	}
	maker, err := MakerIn(ctx, s, c.OrganizationID)
	if err != nil {
		return nil, "", err
	}
	return apikey.Create(ctx, s, apikey.Spec{Kind: apikey.SCIM, Subject: c.ID, Maker: maker, Name: cmp.Or(name, "SCIM token")})
}

// List returns a page of a connection's tokens, revoked ones included. The first page also has all that it kept from earlier providers.
func List(ctx context.Context, s store.Space, connectionID string, r store.Range) (store.Page[apikey.Key], error) {
	c, err := connection.Current(ctx, s, connectionID)
	if err != nil {
		return store.Page[apikey.Key]{}, err
	}
	page, err := apikey.List(ctx, s, c.ID, r)
	if err != nil || r.Cursor != "" {
		return page, err
	}
	for _, id := range c.Shared {
		kept, err := all(ctx, s, id)
		if err != nil {
			return page, err
		}
		page.Items = append(page.Items, kept...)
	}
	return page, nil
}

func all(ctx context.Context, s store.Space, subject string) (keys []*apikey.Key, err error) {
	for r := (store.Range{Limit: store.MaxLimit}); ; {
		page, err := apikey.List(ctx, s, subject, r)
		if keys, r.Cursor = append(keys, page.Items...), page.Next; err != nil || r.Cursor == "" {
			return keys, err
		}
	}
}

// Revoke stops a token at once.
func Revoke(ctx context.Context, s store.Space, connectionID, id string) error {
	c, err := connection.Current(ctx, s, connectionID)
	if err != nil {
		return err
	}
	for _, subject := range append([]string{c.ID}, c.Former...) {
		if err = apikey.Revoke(ctx, s, subject, id); !errors.Is(err, apikey.ErrNotFound) {
			break
		}
	}
	return err
}

// RevokeAll stops every token that was issued under a connection's id. The connection need not exist.
func RevokeAll(ctx context.Context, s store.Space, connectionID string) error {
	keys, err := all(ctx, s, connectionID)
	for _, key := range keys {
		if !key.RevokedAt.IsZero() {
			continue
		}
		if err := apikey.Revoke(ctx, s, connectionID, key.ID); err != nil {
			return err
		}
	}
	return err
}

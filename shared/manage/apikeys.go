package manage

import (
	"context"

	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// ListKeys returns a page of a tenant's API keys and SSO keys or, among the administrators, of operator keys.
func ListKeys(ctx context.Context, a Actor, r store.Range) (store.Page[apikey.Key], error) {
	s, err := a.Authorize(Read(apikey.Keys))
	if err != nil {
		return store.Page[apikey.Key]{}, err
	}
	return apikey.List(ctx, s, "", r)
}

// ListPartnerKeys returns all of a tenant's SSO keys.
func ListPartnerKeys(ctx context.Context, a Actor) ([]*apikey.Key, error) {
	s, err := a.Authorize(Read(apikey.Keys))
	if err != nil {
		return nil, err
	}
	return apikey.OfPartner(ctx, s)
}

// GetKey returns one key.
func GetKey(ctx context.Context, a Actor, id string) (*apikey.Key, error) {
	s, err := a.Authorize(Read(apikey.Keys))
	if err != nil {
		return nil, err
	}
	return apikey.Get(ctx, s, "", id)
}

// RevokeKey revokes a key.
func RevokeKey(ctx context.Context, a Actor, id string) error {
	s, err := a.Authorize(Write(apikey.Keys))
	if err != nil {
		return err
	}
	return apikey.Revoke(ctx, s, "", id)
}

// CreateKey returns a new API key, SSO key or operator key, and its secret. A key can pass on only what it has itself.
func CreateKey(ctx context.Context, a Actor, spec apikey.Spec) (*apikey.Key, string, error) {
	right := OperatorWrite()
	switch spec.Kind {
	case apikey.Tenant:
		right = Write(apikey.Keys)
	case apikey.Partner: // An SSO key can sign in any user, so no key of the tenant may make one.
		right = Write(apikey.Keys).ExceptKeys()
	}
	s, err := a.Authorize(right)
	if err != nil {
		return nil, "", err
	}
	spec.By = a.key
	return apikey.Create(ctx, s, spec)
}

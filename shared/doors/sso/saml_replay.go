package sso

import (
	"context"
	"time"

	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/connections/upstream/saml"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// usedAssertion is kept for as long as its assertion could be accepted.
type usedAssertion struct {
	Expires time.Time `json:"expires"`
}

func (u *usedAssertion) Expiry() time.Time { return u.Expires }

var (
	usedAssertions = store.TenantKind[usedAssertion]("saml-assertion", store.Spread)
	// usedAnywhere has those that were addressed to a URL which names no tenant. Several tenants' connections may have that URL.
	usedAnywhere = store.GlobalKind[usedAssertion]("saml-assertion-shared", store.Spread)
)

// useOnce refuses a replay on any instance, at any of the tenant's connections to the same provider, and in any other tenant.
// foreignACS says that the assertion's recipient is an old vendor's or an application's URL, and not the connection's own.
func useOnce(ctx context.Context, tx *store.Tx, c *connection.Connection, a saml.Assertion, foreignACS bool) error {
	id, sharedID := secret.Hash(store.Join(c.SAML.IdP.EntityID, a.ID)), ""
	used, err := usedAssertions.Get(ctx, tx.Space, id)
	if err == nil && used == nil && foreignACS {
		// Any tenant can give a provider of its own another's entity ID. To spoil a login it would have to foresee all of this.
		sharedID = secret.Hash(store.Join(id, a.IssuedAt.UTC().Format(time.RFC3339Nano), a.Session.NameID.Value))
		used, err = usedAnywhere.Get(ctx, tx.Deployment(), sharedID)
	}
	switch {
	case err != nil:
		return err
	// An assertion that has expired since it was checked may have outlived its record.
	case used != nil || !tx.Now().Before(a.Expires):
		return asFault(&upstream.Failure{
			Step: "replay", Expected: "a new assertion", Arrived: "one that has been used",
			Remedy: "Have the person start again, and not go back to or reload the provider's page.",
		})
	}
	usedAssertions.Put(tx, id, &usedAssertion{a.Expires})
	if foreignACS {
		usedAnywhere.Put(tx, sharedID, &usedAssertion{a.Expires})
	}
	return nil
}

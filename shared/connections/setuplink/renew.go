package setuplink

import (
	"context"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Renewable lists the organization's active connections that have a certificate or a client secret to renew.
func (p *Portal) Renewable(ctx context.Context) ([]*connection.Connection, error) {
	return p.Link.renewable(ctx, p.Space)
}

func (l *Link) renewable(ctx context.Context, space store.Space) ([]*connection.Connection, error) {
	existing, err := connection.OfOrganization(ctx, space, l.OrganizationID)
	return slices.DeleteFunc(existing, func(c *connection.Connection) bool {
		return c.Status() != connection.StatusActive || c.LDAP != nil || c.OIDC != nil && c.OIDC.AuthMethod == upstream.PrivateKeyJWT
	}), err
}

// Renew starts a draft that is a copy of one of the Renewable connections. It has the
// same URLs, so nothing changes at the provider, and Connect takes only that same provider.
func (p *Portal) Renew(ctx context.Context, connectionID string) error {
	if p.Link.Renews && p.Link.Draft.ID == connectionID {
		return nil
	}
	return p.redraft(ctx, func(l *Link) error {
		return l.startRenewal(ctx, p.Space, connectionID, fault.Field("renew", "must be one of the connections listed"))
	})
}

// startRenewal makes the draft a copy of the connection, or returns refusal if that is not one of the Renewable.
func (l *Link) startRenewal(ctx context.Context, space store.Space, connectionID string, refusal error) error {
	renewable, err := l.renewable(ctx, space)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(renewable, func(c *connection.Connection) bool { return c.ID == connectionID })
	if i < 0 {
		return refusal
	}
	l.Draft, l.Provider, l.Renews, l.Unchanged, l.Problem = clone(renewable[i]), string(renewable[i].Protocol), true, true, ""
	return nil
}

// A draft with the live callback URL and another provider could be used to collect the live provider's codes (RFC 9700, 4.4).
var errOtherProvider = fault.New(fault.Invalid,
	"these details are of another provider or application than the one that you are renewing: to change to it, choose its kind in the first step")

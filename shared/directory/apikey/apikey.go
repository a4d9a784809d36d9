// Package apikey is the long-lived credentials of programs. A key alone decides the tenant.
package apikey

import (
	"context"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Kind says which APIs a key is for.
type Kind string

// The kinds. Operator keys, and the credentials of global products, are kept in tenant.Admins.
const (
	Tenant   Kind = "tenant"
	Partner  Kind = "partner"
	Operator Kind = "operator"
	Product  Kind = "product"
	SCIM     Kind = "scim"
)

var prefixes = map[Kind]string{Tenant: "bbk_", Partner: "psk_", Operator: "fop_", Product: "bbas_", SCIM: "scim_"}

// Prefix starts the secret of each key of this kind.
func (k Kind) Prefix() string { return prefixes[k] }

// Key is the stored side of a credential.
type Key struct {
	store.Meta
	ID       string `json:"id"`
	TenantID string `json:"tenantId"`
	Kind     Kind   `json:"kind"`
	// Subject is the product or connection that a Product or SCIM key speaks for.
	Subject string `json:"subject,omitempty"`
	Name    string `json:"name"`
	// Hint is the secret's prefix and last four characters.
	Hint   string   `json:"hint"`
	Hash   string   `json:"hash"`
	Scopes []string `json:"scopes,omitempty"`
	// AllowedIPs, unless empty, are the only addresses and ranges that may use the key.
	AllowedIPs []string  `json:"allowedIps,omitempty"`
	CreatedAt  time.Time `json:"createdAt"`
	ExpiresAt  time.Time `json:"expiresAt,omitzero"`
	RevokedAt  time.Time `json:"revokedAt,omitzero"`
	// Maker is set for a SCIM token that was made in the customer's portal.
	Maker Maker `json:"maker,omitzero"`
}

// Maker is the member of an organization who made a key, and the role by which they could.
type Maker struct {
	UserID string `json:"userId"`
	Role   string `json:"role"`
}

// A key is stored twice: by its hash while it works, and in its tenant's list for good.
var (
	byHash = store.GlobalKind[Key]("api-key", store.Spread)
	listed = store.TenantKind[Key]("api-key-list")
)

// ErrInvalid does not say which, so that a stolen key reveals nothing from the wrong address.
var ErrInvalid = fault.New(fault.Unauthenticated, "the API key is missing or invalid, or may not be used from this address")

// Holder is a caller whose key has been checked.
type Holder struct {
	*Key
	// Space is the key's tenant, and Tenant its cached record: nil for a key kept in tenant.Admins.
	Space  store.Space
	Tenant *tenant.Tenant
}

// Authenticate checks a presented key of one of the kinds, and returns a context in which it is the actor.
func Authenticate(ctx context.Context, db *store.DB, presented string, kinds ...Kind) (context.Context, *Holder, error) {
	if presented == "" {
		return ctx, nil, ErrInvalid
	}
	key, err := byHash.Get(ctx, db.Deployment(), secret.Hash(presented))
	if err != nil {
		return ctx, nil, err
	}
	if key == nil || !slices.Contains(kinds, key.Kind) || !key.Active(db.Now()) || !key.allows(caller.From(ctx)) {
		return ctx, nil, ErrInvalid
	}
	h := &Holder{Key: key, Space: db.Tenant(key.TenantID)}
	if key.Kind == Operator {
		// On AWS several functions may store a key by its hash, and only admin may list an operator's.
		entry, err := listed.Get(ctx, db.Tenant(tenant.Admins), listID(key.Subject, key.ID))
		if err != nil {
			return ctx, nil, err
		}
		if entry == nil || entry.Kind != Operator || entry.Hash != secret.Hash(presented) || !entry.Active(db.Now()) {
			return ctx, nil, ErrInvalid
		}
	}
	if key.TenantID != tenant.Admins {
		if h.Tenant, err = tenant.Get(ctx, h.Space); fault.Refused(err) {
			return ctx, nil, ErrInvalid
		} else if err != nil {
			return ctx, nil, err
		}
	}
	return caller.As(ctx, caller.Actor{Type: caller.APIKey, ID: key.ID, Name: key.Name}), h, nil
}

// ForTenant is Authenticate for a route that takes a tenant's key with the scope.
func ForTenant(ctx context.Context, db *store.DB, presented, scope string) (context.Context, *Holder, error) {
	ctx, h, err := Authenticate(ctx, db, presented, Tenant, Partner)
	if err != nil {
		return ctx, nil, err
	}
	if err := h.Require(scope); err != nil {
		return ctx, nil, err
	}
	return ctx, h, nil
}

// Active reports whether the key is neither revoked nor expired.
func (k *Key) Active(now time.Time) bool {
	return k.RevokedAt.IsZero() && (k.ExpiresAt.IsZero() || now.Before(k.ExpiresAt))
}

func (k *Key) allows(c caller.Caller) bool {
	ranges, err := valid.Prefixes("allowedIps", k.AllowedIPs)
	return len(k.AllowedIPs) == 0 || (err == nil && valid.InPrefixes(c.IP, ranges))
}

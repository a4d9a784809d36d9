package apikey

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

const maxAllowedIPs = 100

// ErrNotFound is a key that the tenant does not have.
var ErrNotFound = fault.New(fault.NotFound, "there is no such API key")

var errStaff = fault.New(fault.Conflict, "a staff tenant has no keys of its own: use an operator's")

// Spec describes a key to be made. The fields are those of Key.
type Spec struct {
	Kind       Kind
	Subject    string
	Name       string
	Scopes     []string
	AllowedIPs []string
	ExpiresAt  time.Time
	Maker      Maker
	// By is the key that asks, if a key does. Unless it is an operator's, it can pass on only the scopes, time and addresses that it has.
	By *Key
}

// Create makes a key in the space's tenant. The secret is never available again.
func Create(ctx context.Context, s store.Space, spec Spec) (key *Key, plain string, err error) {
	err = s.Update(ctx, func(tx *store.Tx) error {
		key, plain, err = CreateIn(ctx, tx, spec)
		return err
	})
	return key, plain, err
}

// CreateIn is Create as part of a larger transaction.
func CreateIn(ctx context.Context, tx *store.Tx, spec Spec) (*Key, string, error) {
	key, err := spec.check(tx.Space)
	if err != nil {
		return nil, "", err
	}
	if key.Kind == Tenant || key.Kind == Partner {
		switch t, err := tenant.Records.Get(ctx, tx.Space, key.TenantID); {
		case err != nil:
			return nil, "", err
		case t != nil && t.Staff:
			return nil, "", errStaff
		}
	}
	plain := secret.New(prefixes[key.Kind])
	key.Hash, key.Hint = secret.Hash(plain), prefixes[key.Kind]+"…"+plain[len(plain)-4:]
	working := *key
	byHash.Put(tx, key.Hash, &working)
	listed.Put(tx, listID(key.Subject, key.ID), key)
	if key.Kind == Partner {
		partnerKeys.Add(tx, listID(key.Subject, key.ID), time.Time{})
	}
	return key, plain, record(ctx, tx, "api_key.created", key)
}

func (spec Spec) check(s store.Space) (*Key, error) {
	inAdmins := s.TenantID() == tenant.Admins
	if prefixes[spec.Kind] == "" || (spec.Kind != Product && inAdmins != (spec.Kind == Operator)) {
		return nil, fmt.Errorf("apikey: a key of kind %q cannot be kept in %q", spec.Kind, s.TenantID())
	}
	key := &Key{
		ID: secret.ID("key_"), TenantID: s.TenantID(), Kind: spec.Kind, Subject: spec.Subject,
		CreatedAt: s.Now(), ExpiresAt: spec.ExpiresAt.UTC(), Maker: spec.Maker,
	}
	var err error
	if key.Name, err = valid.Text("name", spec.Name, valid.MaxName); err != nil {
		return nil, err
	}
	key.Name = cmp.Or(key.Name, string(spec.Kind)+" key")
	if key.Scopes, err = checkScopes(spec.Kind, spec.Scopes); err != nil {
		return nil, err
	}
	if !key.Active(s.Now()) {
		return nil, fault.Field("expiresAt", "must be in the future")
	}
	if len(spec.AllowedIPs) > maxAllowedIPs {
		return nil, fault.Field("allowedIps", "must have at most %d entries", maxAllowedIPs)
	}
	ranges, err := valid.Prefixes("allowedIps", spec.AllowedIPs)
	if err != nil {
		return nil, err
	}
	for _, r := range ranges {
		key.AllowedIPs = append(key.AllowedIPs, r.String())
	}
	if spec.By == nil || spec.By.Kind == Operator {
		return key, nil
	}
	return key, spec.By.confine(key, ranges)
}

// confine gives a key that k makes the limits that it does not state, and refuses wider ones.
func (k *Key) confine(made *Key, ranges []netip.Prefix) error {
	for _, scope := range made.Scopes {
		if err := k.Require(scope); err != nil {
			return err
		}
	}
	if made.ExpiresAt.IsZero() {
		made.ExpiresAt = k.ExpiresAt
	} else if !k.ExpiresAt.IsZero() && made.ExpiresAt.After(k.ExpiresAt) {
		return fault.Field("expiresAt", "must be no later than that of the key that asks, %s", k.ExpiresAt.Format(time.RFC3339))
	}
	if len(ranges) == 0 {
		made.AllowedIPs = k.AllowedIPs
	}
	own, err := valid.Prefixes("allowedIps", k.AllowedIPs)
	for _, r := range ranges {
		covers := func(p netip.Prefix) bool { return p.Bits() <= r.Bits() && p.Contains(r.Addr()) }
		if len(own) > 0 && !slices.ContainsFunc(own, covers) {
			return fault.Field("allowedIps", "must lie within those of the key that asks, and %s does not", r)
		}
	}
	return err
}

// List returns a page of the keys of a product or connection. With no subject
// it returns the Tenant, Partner and Operator keys. Revoked keys stay listed.
func List(ctx context.Context, s store.Space, subject string, r store.Range) (store.Page[Key], error) {
	r.Prefix = listID(subject, "")
	return listed.List(ctx, s, r)
}

const partnerKeys tenant.Subset = "partner-key"

// OfPartner returns those of List's keys that are of the kind Partner.
func OfPartner(ctx context.Context, s store.Space) ([]*Key, error) {
	return tenant.ReadSubset(ctx, s, partnerKeys, listed, listID("", ""), func(k *Key) bool { return k.Kind == Partner })
}

// Get returns one of the keys that List would.
func Get(ctx context.Context, s store.Space, subject, id string) (*Key, error) {
	key, err := listed.Get(ctx, s, listID(subject, id))
	if err == nil && key == nil {
		return nil, ErrNotFound
	}
	return key, err
}

// Revoke stops a key at once. Doing so again changes nothing.
func Revoke(ctx context.Context, s store.Space, subject, id string) error {
	return s.Update(ctx, func(tx *store.Tx) error {
		key, err := Get(ctx, s, subject, id)
		if err != nil {
			return err
		}
		return revokeIn(ctx, tx, key)
	})
}

// revokeIn is Revoke, for a key from List or Get, as part of a larger transaction.
func revokeIn(ctx context.Context, tx *store.Tx, key *Key) error {
	if !key.RevokedAt.IsZero() {
		return nil
	}
	key.RevokedAt = tx.Now()
	byHash.Remove(tx, key.Hash)
	listed.Put(tx, listID(key.Subject, key.ID), key)
	return record(ctx, tx, "api_key.revoked", key)
}

func listID(subject, id string) string { return store.Join("for:"+subject, id) }

func record(ctx context.Context, tx *store.Tx, what string, key *Key) error {
	details := map[string]string{"kind": string(key.Kind)}
	if len(key.Scopes) > 0 {
		details["scopes"] = strings.Join(key.Scopes, ",")
	}
	if key.Subject != "" {
		details["for"] = key.Subject
	}
	return audit.Record(ctx, tx, audit.Event{Type: what, Target: audit.Target{Type: "api_key", ID: key.ID, Name: key.Name}, Details: details})
}

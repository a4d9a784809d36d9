package machine

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

const (
	// KeyPrefix starts the secret of a customer's key.
	KeyPrefix = "fck_"
	// KeyIDPrefix starts its id.
	KeyIDPrefix = "ckey_"
	// useStep is how stale LastUsed may be, so that few checks write.
	useStep = time.Hour
)

// Key is a customer's API key for one resource. It is kept apart from the keys of package apikey, so no route of Foyer's can find it.
type Key struct {
	store.Meta
	ID       string `json:"id"`
	TenantID string `json:"tenantId"`
	Name     string `json:"name"`
	// Hint is the secret's prefix and last four characters.
	Hint    string            `json:"hint"`
	Hash    string            `json:"hash"`
	OrgID   string            `json:"orgId,omitempty"`
	Sponsor directory.Sponsor `json:"sponsor,omitzero"`
	// Personal keys act as their sponsor. The others act as their organization.
	Personal bool `json:"personal,omitempty"`
	// ByMember marks one that a plain member made. It lasts while the organization's rule is at MemberEpoch.
	ByMember    bool      `json:"byMember,omitempty"`
	MemberEpoch int       `json:"memberEpoch,omitempty"`
	ResourceID  string    `json:"resourceId"`
	Resource    string    `json:"resource"`
	Permissions []string  `json:"permissions"`
	CreatedAt   time.Time `json:"createdAt"`
	ExpiresAt   time.Time `json:"expiresAt,omitzero"`
	LastUsed    time.Time `json:"lastUsed,omitzero"`
}

var (
	// keysByHash has a copy of each key as it was made, which says what else a check must read.
	keysByHash = store.GlobalKind[Key]("customer-key-hash", store.Spread)
	keys       = store.TenantKind[Key]("customer-key")
	keysByOrg  = store.TenantKind[entry]("customer-key-of-organization")
	keysByUser = store.TenantKind[entry]("customer-key-of-user")
)

// ErrNoKey also answers for the key of another tenant or organization.
var ErrNoKey = fault.New(fault.NotFound, "there is no such API key")

// KeyRequest is what a new key is to be.
type KeyRequest struct {
	Request
	Personal bool
	// ByMember says that a plain member asks, which their organization may forbid.
	ByMember  bool
	ExpiresAt time.Time
}

// CreateKey makes a key. Its secret is never available again.
func CreateKey(ctx context.Context, space store.Space, r KeyRequest) (made *Described, plain string, err error) {
	if !r.ExpiresAt.IsZero() && !space.Now().Before(r.ExpiresAt) {
		return nil, "", fault.Field("expiresAt", "must be in the future")
	}
	plain = secret.New(KeyPrefix)
	err = space.Update(ctx, func(tx *store.Tx) error {
		s, err := r.check(ctx, space)
		if err != nil {
			return err
		}
		k := &Key{
			ID: secret.ID(KeyIDPrefix), TenantID: space.TenantID(), Name: cmp.Or(r.Name, "API key"),
			Hint: KeyPrefix + "…" + plain[len(plain)-4:], Hash: secret.Hash(plain),
			OrgID: s.orgID, Sponsor: s.sponsor, Personal: r.Personal && s.User != nil,
			ResourceID: s.Resource.ID, Resource: s.Resource.Identifier, Permissions: r.Permissions,
			CreatedAt: tx.Now(), ExpiresAt: r.ExpiresAt.UTC(),
		}
		if r.ByMember {
			if err := k.holdToRuleOf(s.Org); err != nil {
				return err
			}
		}
		siblings, err := keysByOrg.List(ctx, space, store.Range{Prefix: k.inOrg(""), Limit: maxPerOwner})
		if err != nil {
			return err
		}
		if len(siblings.Items) >= maxPerOwner {
			return errTooMany("API keys for one owner")
		}
		keysByHash.Put(tx, k.Hash, new(*k))
		keys.Put(tx, k.ID, k)
		keysByOrg.Set(tx, k.inOrg(k.ID), &entry{k.ID})
		if s.User != nil {
			keysByUser.Set(tx, store.Join(s.User.ID, k.ID), &entry{k.ID})
		}
		made = k.describe(s, tx.Now())
		return k.record(ctx, tx, "api_key.created")
	})
	return made, plain, err
}

// UserID is the user that the key acts as, or "".
func (k *Key) UserID() string {
	if k.Personal {
		return k.Sponsor.UserID
	}
	return ""
}

// inOrg sorts an organization's keys by their owner.
func (k *Key) inOrg(id string) string {
	return store.Join(cmp.Or(k.OrgID, "-"), cmp.Or(k.UserID(), "-"), id)
}

func (k *Key) record(ctx context.Context, tx *store.Tx, what string) error {
	return audit.Record(ctx, tx, audit.Event{
		Type: what, Target: audit.Target{Type: "api_key", ID: k.ID, Name: k.Name}, OrgID: k.OrgID, UserID: k.Sponsor.UserID,
		Details: map[string]string{"kind": "customer", "resource": k.Resource, "scopes": strings.Join(k.Permissions, ",")},
	})
}

// RevokeKey deletes a key at once. Unless orgID is empty, the key must be of that organization.
func RevokeKey(ctx context.Context, space store.Space, orgID, id string) error {
	return revoke(ctx, space, id, func(k *Key) bool { return orgID == "" || k.OrgID == orgID })
}

// revoke does not find a key that is out of reach.
func revoke(ctx context.Context, space store.Space, id string, reaches func(*Key) bool) error {
	return space.Update(ctx, func(tx *store.Tx) error {
		k, err := keys.Get(ctx, space, id)
		if k == nil || !reaches(k) {
			return cmp.Or(err, error(ErrNoKey))
		}
		keys.Delete(tx, id, k)
		keysByHash.Remove(tx, k.Hash)
		keysByOrg.Remove(tx, k.inOrg(id))
		if k.Sponsor.UserID != "" {
			keysByUser.Remove(tx, store.Join(k.Sponsor.UserID, id))
		}
		return k.record(ctx, tx, "api_key.revoked")
	})
}

// CheckKey returns the key that has the secret, if it is active and of a tenant that the asker serves, and otherwise ErrNoKey.
func CheckKey(ctx context.Context, db *store.DB, presented string, serves func(tenantID string) bool) (*Described, error) {
	made, err := keysByHash.Get(ctx, db.Deployment(), secret.Hash(presented))
	if made == nil || !serves(made.TenantID) {
		return nil, cmp.Or(err, error(ErrNoKey))
	}
	space := db.Tenant(made.TenantID)
	if _, err := tenant.Get(ctx, space); err != nil {
		return nil, err
	}
	var k *Key
	s, err := load(ctx, space, made.OrgID, made.Sponsor, made.ResourceID, keys.Into(made.ID, &k))
	if err != nil || k == nil {
		return nil, cmp.Or(err, error(ErrNoKey))
	}
	d := k.describe(s, db.Now())
	if d.Status != Active {
		return nil, ErrNoKey
	}
	if db.Now().Sub(k.LastUsed) >= useStep {
		tx := space.Begin()
		k.LastUsed = tx.Now()
		keys.Put(tx, k.ID, k)
		_ = tx.Commit(ctx) // A failure costs only the note.
	}
	return d, nil
}

package client

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// How long an old secret works after a rotation.
const (
	DefaultOverlap = 24 * time.Hour
	maxOverlap     = 30 * 24 * time.Hour
)

const secretPrefix = "fcs_"

// The refusals.
var (
	// ErrNotFound also answers for another tenant's client, and to a tenant for a global one.
	ErrNotFound = fault.New(fault.NotFound, "there is no such client").WithCode("CLIENT_NOT_FOUND")
	ErrIDTaken  = fault.New(fault.Conflict, "client_id is taken; an id is never reused, even after its client is deleted").
			WithCode("CLIENT_ID_IN_USE").WithDetail("field", "client_id")
)

// entry lists a client under its owner, so that no listing passes over another's.
type entry struct {
	ID string `json:"id"`
}

var (
	globalIndex = store.GlobalKind[entry]("global-client")
	tenantIndex = store.TenantKind[entry]("tenant-client")
)

func index(space store.Space) store.Kind[entry] {
	if space.TenantID() == "" {
		return globalIndex
	}
	return tenantIndex
}

// Draft is a client to create. Without an ID it gets a random one.
type Draft struct {
	ID string
	// Secret is for a client that is moved from another provider. Otherwise Foyer makes one.
	Secret string
	Spec
}

// Create adds a client that the space owns. The secret, if the client needs one, is never available again.
func Create(ctx context.Context, env *app.Env, space store.Space, d Draft) (c *Client, plain string, err error) {
	err = space.Update(ctx, func(tx *store.Tx) error {
		c, plain, err = CreateIn(ctx, env, tx, d)
		return err
	})
	if err == nil {
		c.orderKeys(ctx, env)
	}
	return c, plain, err
}

// CreateIn is Create as part of a larger transaction.
func CreateIn(ctx context.Context, env *app.Env, tx *store.Tx, d Draft) (*Client, string, error) {
	c := &Client{ID: cmp.Or(d.ID, secret.ID("client_")), Owner: tx.TenantID(), Spec: d.clone()}
	if err := cmp.Or(checkID(c.ID), c.check(ctx, env, nil)); err != nil {
		return nil, "", err
	}
	c.Public = (c.Type == SPA || c.Type == Mobile) && !c.HasKeys()
	plain := d.Secret
	if plain != "" {
		if err := c.checkSecret(plain); err != nil {
			return nil, "", err
		}
	} else if !c.Public && !c.HasKeys() {
		plain = secret.New(secretPrefix)
	}
	if plain != "" {
		c.SecretHash = secret.Hash(plain)
	}
	switch taken, err := clients.Get(ctx, tx.Deployment(), c.ID); {
	case err != nil:
		return nil, "", err
	case taken != nil || (c.Owner != "" && IsDefault(env, c.ID)):
		return nil, "", ErrIDTaken
	}
	return c, plain, add(ctx, tx, c)
}

func add(ctx context.Context, tx *store.Tx, c *Client) error {
	c.Created = tx.Now()
	index(tx.Space).Set(tx, c.ID, &entry{c.ID})
	return cmp.Or(shelve(ctx, tx, c, false), save(ctx, tx, c, "client.created", nil))
}

func save(ctx context.Context, tx *store.Tx, c *Client, event string, details map[string]string) error {
	c.Updated = tx.Now()
	clients.Put(tx, c.ID, c)
	return audit.Record(ctx, tx, audit.Event{Type: event, Target: audit.Target{Type: "client", ID: c.ID, Name: c.Name}, OrgID: c.OrganizationID, Details: details})
}

// Get returns a client that the space owns, enabled or not.
func Get(ctx context.Context, env *app.Env, space store.Space, id string) (*Client, error) {
	if _, err := Find(ctx, env, id); err != nil { // This may be a default client's first use.
		return nil, err
	}
	c, err := clients.Get(ctx, space, id)
	if err == nil && (c == nil || c.Deleted || c.Owner != space.TenantID()) {
		return nil, ErrNotFound
	}
	return c, err
}

// GetMany returns, in order, those of the clients that exist and are the space's own or global.
func GetMany(ctx context.Context, space store.Space, ids []string) ([]*Client, error) {
	found, err := clients.GetMany(ctx, space, ids)
	return slices.DeleteFunc(found, func(c *Client) bool { return c.Deleted }), err
}

// ByID is GetMany as a map. An id may be repeated.
func ByID(ctx context.Context, space store.Space, ids []string) (map[string]*Client, error) {
	found, err := GetMany(ctx, space, slices.Compact(slices.Sorted(slices.Values(ids))))
	byID := map[string]*Client{}
	for _, c := range found {
		byID[c.ID] = c
	}
	return byID, err
}

// List returns a page of the clients that the space owns.
func List(ctx context.Context, env *app.Env, space store.Space, r store.Range) (store.Page[Client], error) {
	if space.TenantID() == "" {
		if err := seed(ctx, env); err != nil {
			return store.Page[Client]{}, err
		}
	}
	page, err := index(space).List(ctx, space, r)
	if err != nil {
		return store.Page[Client]{}, err
	}
	ids := make([]string, len(page.Items))
	for i, e := range page.Items {
		ids[i] = e.ID
	}
	found, err := clients.GetMany(ctx, space, ids)
	return store.Page[Client]{Items: found, Next: page.Next}, err
}

// Update changes a client's Spec. edit may run more than once.
func Update(ctx context.Context, env *app.Env, space store.Space, id string, edit func(*Spec)) (c *Client, err error) {
	err = space.Update(ctx, func(tx *store.Tx) error {
		c, err = UpdateIn(ctx, env, tx, id, edit)
		return err
	})
	if err == nil {
		c.orderKeys(ctx, env)
	}
	return c, err
}

// UpdateIn is Update as part of a larger transaction.
func UpdateIn(ctx context.Context, env *app.Env, tx *store.Tx, id string, edit func(*Spec)) (*Client, error) {
	c, err := Get(ctx, env, tx.Space, id)
	if err != nil {
		return nil, err
	}
	was := c.clone()
	edit(&c.Spec)
	if c.SelfRegistered() {
		err = c.checkSelfEdit(env, was)
	} else {
		err = c.check(ctx, env, &was)
		c.Public = c.Public && !c.HasKeys()
	}
	if err != nil {
		return nil, err
	}
	if was.FirstParty && !c.FirstParty {
		c.Epoch++
	}
	if changed := audit.Changed(&was, &c.Spec); changed != nil {
		return c, cmp.Or(shelve(ctx, tx, c, was.LauncherURL != ""), save(ctx, tx, c, "client.updated", changed))
	}
	return c, nil
}

// Delete removes a client, and so ends its tokens.
func Delete(ctx context.Context, env *app.Env, space store.Space, id string) error {
	return space.Update(ctx, func(tx *store.Tx) error {
		c, err := Get(ctx, env, space, id)
		if err != nil {
			return err
		}
		return Remove(ctx, tx, c)
	})
}

// Remove deletes a client that has just been read, as part of a larger transaction.
func Remove(ctx context.Context, tx *store.Tx, c *Client) error {
	index(tx.Space).Remove(tx, c.ID)
	gone := &Client{Meta: c.Meta, ID: c.ID, Owner: c.Owner, Spec: Spec{Name: c.Name, OrganizationID: c.OrganizationID}, Deleted: true, Created: c.Created}
	return cmp.Or(shelve(ctx, tx, gone, c.LauncherURL != ""), save(ctx, tx, gone, "client.deleted", nil))
}

// RotateSecret gives the client a new secret, and lets the old one work for
// overlap. A public client stops being one at once.
func RotateSecret(ctx context.Context, env *app.Env, space store.Space, id string, overlap time.Duration) (*Client, string, error) {
	plain := secret.New(secretPrefix)
	c, err := SetSecret(ctx, env, space, id, plain, overlap)
	return c, plain, err
}

// SetSecret is RotateSecret with a secret that the caller chose. The one that the client has already can only shorten an overlap.
func SetSecret(ctx context.Context, env *app.Env, space store.Space, id, plain string, overlap time.Duration) (c *Client, err error) {
	if overlap < 0 || overlap > maxOverlap {
		return nil, fault.Field("overlap_seconds", "must be from 0 to %d", int(maxOverlap.Seconds()))
	}
	if err := new(Client).checkSecret(plain); err != nil {
		return nil, err
	}
	err = space.Update(ctx, func(tx *store.Tx) error {
		if c, err = Get(ctx, env, space, id); err != nil {
			return err
		}
		if c.SelfRegistered() {
			return errSelfRegistered
		}
		if secret.Matches(plain, c.SecretHash) {
			return shortenOverlap(ctx, tx, c, tx.Now().Add(overlap))
		}
		c.OldSecretHash, c.OldSecretExpires = "", time.Time{}
		if c.SecretHash != "" && overlap > 0 {
			c.OldSecretHash, c.OldSecretExpires = c.SecretHash, tx.Now().Add(overlap)
		}
		c.SecretHash, c.Public = secret.Hash(plain), false
		return save(ctx, tx, c, "client.secret_rotated", nil)
	})
	return c, err
}

// shortenOverlap stops the old secret by end at the latest.
func shortenOverlap(ctx context.Context, tx *store.Tx, c *Client, end time.Time) error {
	if !end.Before(c.OldSecretExpires) {
		return nil
	}
	if c.OldSecretExpires = end; !end.After(tx.Now()) {
		c.OldSecretHash, c.OldSecretExpires = "", time.Time{}
	}
	return save(ctx, tx, c, "client.secret_rotated", nil)
}

func (s Spec) clone() Spec {
	s.RoleMap, s.Claims = maps.Clone(s.RoleMap), maps.Clone(s.Claims)
	for _, list := range []*[]string{&s.Tenants, &s.RedirectURIs, &s.PostLogoutRedirectURIs, &s.Scopes, &s.GrantTypes, &s.Resources} {
		*list = slices.Clone(*list)
	}
	return s
}

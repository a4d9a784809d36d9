// Package webhook sends a tenant's audit events to its endpoints, and a product's news to the product's own,
// as the Standard Webhooks specification says.
package webhook

import (
	"context"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Limits on a tenant's endpoints.
const (
	MaxEndpoints = 10
	maxTypes     = 100
)

// Overlap is how long a replaced secret goes on signing beside the new one.
const Overlap = 24 * time.Hour

const purpose = "webhook"

// errNotFound is an endpoint that the tenant does not have.
var errNotFound = fault.New(fault.NotFound, "there is no such webhook")

// Spec is what a tenant says about an endpoint.
type Spec struct {
	URL         string `json:"url" example:"https://app.example.com/hooks/foyer"`
	Description string `json:"description,omitempty"`
	// Types is empty for all events.
	Types    []string `json:"types,omitempty" doc:"Event types, or patterns such as user.*. Empty for all."`
	Disabled bool     `json:"disabled,omitempty"`
	// Authorization is only ever on its way in: it is sealed into Endpoint.Credential. Nil keeps what is there, and empty removes it.
	Authorization *string `json:"authorization,omitempty" doc:"An Authorization header for every delivery, such as Bearer and a token. It is never shown again."`
}

// Endpoint is a URL that receives events.
type Endpoint struct {
	ID string `json:"id"`
	Spec
	CreatedAt time.Time  `json:"createdAt"`
	Secret    seal.Value `json:"secret"`
	// Previous also signs, until PreviousUntil.
	Previous      seal.Value `json:"previous,omitzero"`
	PreviousUntil time.Time  `json:"previousUntil,omitzero"`
	// Credential is the Authorization header that the receiver wants, if any.
	Credential seal.Value `json:"credential,omitzero"`
}

// endpoints is all of a tenant's, so that one read routes an event. It is never
// cached: an instance that had not seen a new endpoint would lose its events.
type endpoints struct {
	store.Meta
	All []*Endpoint `json:"all"`
}

var registry = store.TenantKind[endpoints]("webhooks")

const registryID = "endpoints"

func (r *endpoints) find(id string) *Endpoint {
	if r != nil {
		if i := slices.IndexFunc(r.All, func(e *Endpoint) bool { return e.ID == id }); i >= 0 {
			return r.All[i]
		}
	}
	return nil
}

// List returns the tenant's endpoints, oldest first.
func List(ctx context.Context, s store.Space) ([]*Endpoint, error) {
	r, err := registry.Get(ctx, s, registryID)
	if r == nil {
		return nil, err
	}
	return r.All, nil
}

// Get returns one endpoint.
func Get(ctx context.Context, s store.Space, id string) (*Endpoint, error) {
	r, err := registry.Get(ctx, s, registryID)
	if err == nil && r.find(id) == nil {
		return nil, errNotFound
	}
	return r.find(id), err
}

// Create adds an endpoint. Its signing secret is never available again.
func Create(ctx context.Context, s store.Space, sealer *seal.Sealer, spec Spec) (*Endpoint, string, error) {
	e := &Endpoint{ID: secret.ID("wh_"), Spec: spec, CreatedAt: s.Now()}
	if err := e.accept(ctx, s, sealer, spec.URL); err != nil {
		return nil, "", err
	}
	plain, sealed, err := sealer.NewSigningSecret(ctx, s, purpose)
	if err != nil {
		return nil, "", err
	}
	e.Secret = sealed
	return e, plain, s.Update(ctx, func(tx *store.Tx) error {
		r, err := registry.Get(ctx, s, registryID)
		if err != nil {
			return err
		}
		if r == nil {
			r = &endpoints{}
		}
		if len(r.All) >= MaxEndpoints {
			return fault.New(fault.Conflict, "a tenant has at most %d webhooks: remove one first", MaxEndpoints)
		}
		r.All = append(r.All, e)
		registry.Put(tx, registryID, r)
		return record(ctx, tx, "webhook.created", e, nil)
	})
}

// Update changes an endpoint. Deliveries that are waiting go to its new URL.
func Update(ctx context.Context, s store.Space, sealer *seal.Sealer, id string, change func(*Spec)) (*Endpoint, error) {
	return edit(ctx, s, id, func(tx *store.Tx, _ *endpoints, e *Endpoint) error {
		was := e.Spec
		was.Types = slices.Clone(was.Types)
		change(&e.Spec)
		given := e.Authorization
		if given != nil && *given == "" && e.Credential.IsZero() {
			given = nil // There is nothing to remove.
		}
		if err := e.accept(ctx, tx.Space, sealer, was.URL); err != nil {
			return err
		}
		now := e.Spec
		now.Authorization = given // The event has only the names of the fields.
		if changed := audit.Changed(&was, &now); changed != nil {
			return record(ctx, tx, "webhook.updated", e, changed)
		}
		return nil
	})
}

// Delete removes an endpoint, and with it the deliveries that are waiting.
func Delete(ctx context.Context, s store.Space, id string) error {
	_, err := edit(ctx, s, id, func(tx *store.Tx, r *endpoints, e *Endpoint) error {
		r.All = slices.DeleteFunc(r.All, func(other *Endpoint) bool { return other == e })
		return record(ctx, tx, "webhook.deleted", e, nil)
	})
	return err
}

// RotateSecret returns a new secret. For the Overlap each delivery is signed with the old one as well.
func RotateSecret(ctx context.Context, s store.Space, sealer *seal.Sealer, id string) (string, error) {
	plain, sealed, err := sealer.NewSigningSecret(ctx, s, purpose)
	if err != nil {
		return "", err
	}
	_, err = edit(ctx, s, id, func(tx *store.Tx, _ *endpoints, e *Endpoint) error {
		e.Secret, e.Previous, e.PreviousUntil = sealed, e.Secret, tx.Now().Add(Overlap)
		return record(ctx, tx, "webhook.secret_rotated", e, nil)
	})
	return plain, err
}

func edit(ctx context.Context, s store.Space, id string, change func(*store.Tx, *endpoints, *Endpoint) error) (e *Endpoint, err error) {
	err = s.Update(ctx, func(tx *store.Tx) error {
		r, err := registry.Get(ctx, s, registryID)
		if err != nil {
			return err
		}
		if e = r.find(id); e == nil {
			return errNotFound
		}
		if err := change(tx, r, e); err != nil {
			return err
		}
		registry.Put(tx, registryID, r)
		return nil
	})
	return e, err
}

func (spec *Spec) check() error {
	if spec.Authorization != nil { // It has not been sealed, and would be stored as it is.
		return fault.Field("authorization", "is not taken by this webhook")
	}
	u, err := valid.URL("url", spec.URL)
	if err != nil {
		return err
	}
	spec.URL = u.String()
	if spec.Description, err = valid.Text("description", spec.Description, valid.MaxName); err != nil {
		return err
	}
	if len(spec.Types) > maxTypes {
		return fault.Field("types", "must have at most %d entries", maxTypes)
	}
	var types []string
	for _, pattern := range spec.Types {
		pattern = strings.TrimSpace(pattern)
		if err := audit.CheckType("types", pattern); err != nil {
			return err
		}
		if !slices.Contains(types, pattern) {
			types = append(types, pattern)
		}
	}
	spec.Types = types
	return nil
}

// record names the endpoint by its host alone, since the path of a webhook's URL is often a secret.
func record(ctx context.Context, tx *store.Tx, what string, e *Endpoint, details map[string]string) error {
	u, err := url.Parse(e.URL)
	if err != nil {
		return err
	}
	return audit.Record(ctx, tx, audit.Event{Type: what, Target: audit.Target{Type: "webhook", ID: e.ID, Name: u.Host}, Details: details})
}

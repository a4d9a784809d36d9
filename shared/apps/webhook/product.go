package webhook

import (
	"context"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/product"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// productEndpoint is a product's one webhook. It is kept under the product's slug, in the space of its credentials.
type productEndpoint struct {
	store.Meta
	Endpoint
}

var productEndpoints = store.TenantKind[productEndpoint]("product-webhook", store.Spread)

var errNoProductWebhook = fault.New(fault.NotFound, "the product has no webhook").WithCode("WEBHOOK_NOT_FOUND")

// OfProduct manages the webhook of the product whose credential made the request.
type OfProduct struct {
	Caller *product.Caller
	Sealer *seal.Sealer
}

// Get returns the webhook.
func (p OfProduct) Get(ctx context.Context) (*Endpoint, error) {
	e, err := p.stored(ctx)
	if err != nil {
		return nil, err
	}
	return &e.Endpoint, nil
}

func (p OfProduct) stored(ctx context.Context) (*productEndpoint, error) {
	e, err := productEndpoints.Get(ctx, p.Caller.Home, p.Caller.Slug)
	if err == nil && e == nil {
		return nil, errNoProductWebhook
	}
	return e, err
}

// Set makes or replaces the webhook. Only a new one gets a secret, which is never available again.
func (p OfProduct) Set(ctx context.Context, spec Spec) (endpoint *Endpoint, plain string, err error) {
	if err := spec.check(); err != nil {
		return nil, "", err
	}
	if err := checkProductTypes(spec.Types); err != nil {
		return nil, "", err
	}
	err = p.Caller.Home.Update(ctx, func(tx *store.Tx) error {
		e, err := productEndpoints.Get(ctx, tx.Space, p.Caller.Slug)
		if err != nil {
			return err
		}
		verb := "updated"
		if plain = ""; e == nil {
			e, verb = &productEndpoint{Endpoint: Endpoint{ID: secret.ID("wh_"), CreatedAt: tx.Now()}}, "created"
			if plain, e.Secret, err = p.Sealer.NewSigningSecret(ctx, tx.Space, purpose); err != nil {
				return err
			}
		}
		if endpoint = &e.Endpoint; audit.Changed(&e.Spec, &spec) == nil {
			return nil
		}
		e.Spec = spec
		return e.save(ctx, tx, p.Caller.Slug, verb)
	})
	return endpoint, plain, err
}

// RotateSecret returns a new secret. For the Overlap each delivery is signed with the old one as well.
func (p OfProduct) RotateSecret(ctx context.Context) (plain string, err error) {
	err = p.Caller.Home.Update(ctx, func(tx *store.Tx) error {
		e, err := p.stored(ctx)
		if err != nil {
			return err
		}
		e.Previous, e.PreviousUntil = e.Secret, tx.Now().Add(Overlap)
		if plain, e.Secret, err = p.Sealer.NewSigningSecret(ctx, tx.Space, purpose); err != nil {
			return err
		}
		return e.save(ctx, tx, p.Caller.Slug, "secret_rotated")
	})
	return plain, err
}

// Delete removes the webhook, and with it the deliveries that are waiting. It reports whether there was one.
func (p OfProduct) Delete(ctx context.Context) (deleted bool, err error) {
	err = p.Caller.Home.Update(ctx, func(tx *store.Tx) error {
		e, err := productEndpoints.Get(ctx, tx.Space, p.Caller.Slug)
		if deleted = e != nil; !deleted {
			return err
		}
		productEndpoints.Delete(tx, p.Caller.Slug, e)
		return record(ctx, tx, "product_webhook.deleted", &e.Endpoint, map[string]string{"product": p.Caller.Slug})
	})
	return deleted, err
}

// Deliveries returns a page of the webhook's log, newest event first.
func (p OfProduct) Deliveries(ctx context.Context, r store.Range) (store.Page[Delivery], error) {
	e, err := p.stored(ctx)
	if err != nil {
		return store.Page[Delivery]{}, err
	}
	r.Prefix, r.Descending = store.Join(e.ID, ""), true
	return deliveries.List(ctx, p.Caller.Home, r)
}

func (e *productEndpoint) save(ctx context.Context, tx *store.Tx, slug, verb string) error {
	productEndpoints.Put(tx, slug, e)
	return record(ctx, tx, "product_webhook."+verb, &e.Endpoint, map[string]string{"product": slug})
}

// wants reports whether the webhook is to be sent news of this type, which happened at that time.
func (e *productEndpoint) wants(newsType string, at time.Time) bool {
	return e != nil && e.takes(&audit.Event{Type: newsType, Time: at})
}
